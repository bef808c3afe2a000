#include "cli/command.h"

#include <seisbeam/convert.h>

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_convert_record(job->context, job->source, settings, job->sink);
}

static const option options[] = {
    {OPTION("precision", precision_type, sb_convert_options, precision),
     .help = "Of the stored samples."},
    {0},
};

const cli_command convert_command = {
    .name = "convert",
    .topic = RECORDS,
    .brief = "Store a recording as an HDF5 record",
    .description = "Stores a recording as one HDF5 record. Every command reads every format "
                   "directly, so this only saves time on reruns.",
    .example = "seisbeam convert waveforms.mseed --stations stations.xml -o record.h5",
    .record = ALWAYS,
    .results = ALWAYS,
    .groups = (const option_group[]){{"Record", options, 0}, {0}},
    .settings_bytes = sizeof(sb_convert_options),
    .run = run,
};
