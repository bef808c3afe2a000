#include "cli/command.h"

#include <seisbeam/beam.h>

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_apply(job->context, job->source, settings, job->sink);
}

#define APPLY(name, type) OPTION(#name, type, sb_apply_options, name)

static const option options[] = {
    {APPLY(filters, path_type), .required = true, .placeholder = "BEAMS.h5",
     .help = "A file that beam wrote."},
    {APPLY(stretch, count_type),
     .help = "If its filters change with time: whose to take, from 1. By default the last."},
    {APPLY(noise, windows_type),
     .help = "Measure the gain here, and the channels' offsets in place of the stored ones."},
    {APPLY(signal, window_type), .help = "Measure what the beams do to the signal here."},
    {APPLY(precision, precision_type), .help = "Of the arithmetic, and of the stored beams."},
    {APPLY(resume, flag_type),
     .help = "Go on from the checkpoint beside the output, if there is one."},
    {0},
};

const cli_command apply_command = {
    .name = "apply",
    .topic = BEAMS,
    .brief = "Form beams with stored filters",
    .description = "Applies the filters that beam designed to another recording. Channels are "
                   "matched by id. If up to half are missing, the others stand in for them.",
    .example =
        "seisbeam apply tomorrow.mseed --stations stations.xml --filters beams.h5 -o more.h5",
    .record = ALWAYS,
    .results = ALWAYS,
    .groups = (const option_group[]){{"Filters", options}, {0}},
    .settings_bytes = sizeof(sb_apply_options),
    .stoppable = true,
    .run = run,
};
