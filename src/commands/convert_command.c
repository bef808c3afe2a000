#include "commands/command.h"

#include <seisbeam/convert.h>

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_convert_record(job->context, job->source, settings, job->sink);
}

static const sb_option options[] = {
    {SB_OPTION("precision", sb_precision_type, sb_convert_options, precision),
     .help = "Of the stored samples."},
    {0},
};

const sb_command sb_convert_command = {
    .name = "convert",
    .topic = SB_ON_RECORDS,
    .brief = "Store a recording as an HDF5 record",
    .description = "Stores a recording as one HDF5 record. Every command reads every format "
                   "directly, so this only saves time on reruns.",
    .example = "seisbeam convert waveforms.mseed --stations stations.xml -o record.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups = SB_GROUPS({"Record", options}),
    .settings_bytes = sizeof(sb_convert_options),
    .run = run,
};
