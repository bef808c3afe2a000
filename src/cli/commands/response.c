#include "cli/command.h"
#include "cli/slowness_options.h"

#include <seisbeam/response.h>

static sb_status run(const cli_job *job, const void *settings)
{
    return sb_response(job->context, job->source, settings, job->sink);
}

static const option grid[] = {
    {OPTION("band", band_type, sb_response_options, band),
     .help = "Take 33 frequencies across it. By default, three octaves that suit the array."},
    {OPTION("frequencies", numbers_type, sb_response_options, frequencies_hz),
     .help = "Or take these, in Hz."},
    {OPTION("max-slowness", slowness_size_type, sb_response_options, max_slowness),
     .help = "How far the grid reaches each way. By default, what suits the array."},
    {OPTION("step", slowness_size_type, sb_response_options, step), .placeholder = "DS",
     .help = "Of the grid. By default, a quarter of the array's resolution."},
    {0},
};

static const option filter[] = {
    {OPTION("filters", path_type, sb_response_options, filters), .placeholder = "BEAMS.h5",
     .help = "In place of FILE: give the response of a filter in this result of seisbeam beam."},
    {OPTION("beam", integer_type, sb_response_options, beam),
     .help = "Which beam's, counting from 0."},
    {OPTION("stretch", count_type, sb_response_options, stretch),
     .help =
         "If the filters change with time: which stretch's, counting from 1. By default the last."},
    {0},
};

const cli_command response_command = {
    .name = "response",
    .topic = WAVEFIELD,
    .brief = "Map the response of an array or of a designed filter",
    .description = "Gives the power that the plain stack of a record's sensors, or a designed "
                   "filter, passes of a plane wave of each frequency and slowness; and the "
                   "array's limits of resolution and aliasing.",
    .example = "seisbeam response --filters beams.h5 --band 0.5/2 -o response.h5",
    .record = OPTIONALLY,
    .results = OPTIONALLY,
    .groups = (const option_group[]){{"Grid", grid, 0}, {"Filter", filter, 0}, {0}},
    .settings_bytes = sizeof(sb_response_options),
    .run = run,
};
