#include "commands/command.h"

#include <seisbeam/info.h>

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_describe_record(job->context, job->source, settings);
}

static const sb_option options[] = {
    {SB_OPTION("headers-only", sb_flag_type, sb_info_options, headers_only),
     .help = "Read no samples: quick on a large archive, but without levels and health."},
    {0},
};

const sb_command sb_info_command = {
    .name = "info",
    .topic = SB_ON_RECORDS,
    .brief = "Show a recording's channels, and what is wrong with them",
    .description = "Shows a recording as every other command will take it: each channel's rate, "
                   "span, gaps, position, level and health, and what is done to it on the way in. "
                   "--json adds coordinates, sensitivities and instruments.",
    .example = "seisbeam info waveforms.mseed --stations stations.xml",
    .record = SB_ALWAYS,
    .groups = SB_GROUPS({"Report", options}),
    .settings_bytes = sizeof(sb_info_options),
    .run = run,
};
