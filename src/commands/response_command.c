#include "commands/command.h"
#include "jobs/jobs.h"

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_run_response(job->context, job->source, settings, job->sink);
}

#define RESPONSE(name, type, field) SB_OPTION(name, type, sb_response_settings, options.field)

static const sb_option grid[] = {
    {RESPONSE("band", sb_band_type, band),
     .help = "Take 33 frequencies across it. By default, three octaves that suit the array."},
    {RESPONSE("frequencies", sb_numbers_type, frequencies_hz), .help = "Or take these, in Hz."},
    {RESPONSE("max-slowness", sb_slowness_size_type, max_slowness),
     .help = "How far the grid reaches each way. By default, what suits the array."},
    {RESPONSE("step", sb_slowness_size_type, step), .placeholder = "DS",
     .help = "Of the grid. By default, a quarter of the array's resolution."},
    {0},
};

static const sb_option filter[] = {
    {RESPONSE("filters", sb_path_type, filters), .placeholder = "BEAMS.h5",
     .help = "In place of FILE: give the response of a filter in this result of seisbeam beam."},
    {RESPONSE("beam", sb_integer_type, beam), .help = "Which beam's, counting from 0."},
    {RESPONSE("stretch", sb_count_type, stretch),
     .help =
         "If the filters change with time: which stretch's, counting from 1. By default the last."},
    {0},
};

const sb_command sb_response_command = {
    .name = "response",
    .topic = SB_ON_WAVEFIELD,
    .brief = "Map the response of an array or of a designed filter",
    .description = "Gives the power that the plain stack of a record's sensors, or a designed "
                   "filter, passes of a plane wave of each frequency and slowness; and the "
                   "array's limits of resolution and aliasing.",
    .example = "seisbeam response --filters beams.h5 --band 0.5/2 -o response.h5",
    .record = SB_OPTIONALLY,
    .results = SB_OPTIONALLY,
    .groups = SB_GROUPS({"Grid", grid}, {"Filter", filter},
                        {"Or the stack that is aimed at a source", sb_aim_rows,
                         offsetof(sb_response_settings, aim)}),
    .settings_bytes = sizeof(sb_response_settings),
    .run = run,
};

sb_status sb_response(sb_context *context, const sb_source *source,
                      const sb_response_options *options, sb_sink *sink)
{
    return sb_run_with_options(context, &sb_response_command, options, sizeof *options,
                               (sb_source *)source, sink);
}
