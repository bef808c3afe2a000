#include "cli/command.h"
#include "parallel/team.h"
#include "record/source.h"

#include <seisbeam/line.h>

typedef struct {
    sb_filter_2d_options filter;
    const char *desired;
} settings;

static sb_status run(const cli_job *job, const void *options)
{
    settings given = *(const settings *)options;
    if (given.desired) {
        const sb_input_options input = {.files = {&given.desired, 1}};
        SB_TRY(sb_source_open(job->context, &input, &given.filter.desired));
        SB_TRY(sb_agree(job->context, sb_source_defer(job->pool, given.filter.desired)));
    }
    return sb_filter_2d(job->context, job->source, &given.filter, job->sink);
}

static const option operator_options[] = {
    {OPTION("size", numbers_type, settings, filter.size), .placeholder = "[ROWS,]CHANNELS,TAPS",
     .help = "The operator's shape. A fan or a fit has a default."},
    {OPTION("first-lag", numbers_type, settings, filter.first_lag),
     .help = "The first coefficient's lag along each of those axes. By default the operator is "
             "centred."},
    {OPTION("coefficients", numbers_type, settings, filter.coefficients),
     .help = "The operator itself: the first channel's taps, then the next's."},
    {OPTION("precision", precision_type, settings, filter.precision),
     .help = "Of the transforms and the stored samples."},
    {0},
};

static const option fan_options[] = {
    {OPTION("pass", positive_type, settings, filter.pass_km_per_s), .placeholder = "KM/S",
     .help = "Keep waves of this apparent velocity, and those on the side away from --stop."},
    {OPTION("stop", positive_type, settings, filter.stop_km_per_s), .placeholder = "KM/S",
     .help = "Remove waves of this apparent velocity, and those on the side away from --pass."},
    {OPTION("stop-travel", choice_type, settings, filter.stop_travel),
     .choices = (const char *const[]){"both", "forward", "backward", NULL},
     .help = "Remove them only if they travel this way. Forward is towards later channels."},
    {0},
};

static const option fit_options[] = {
    {OPTION("desired", path_type, settings, desired),
     .help = "Fit the output to this record, at the channels and times that it has."},
    {OPTION("noise", window_type, settings, filter.noise),
     .help = "Make the output least in this window, while passing unchanged any wave that reaches "
             "all channels at once."},
    {OPTION("loading", positive_type, settings, filter.loading),
     .help = "White noise to allow for, as a share of the mean power. By default 1e-6."},
    {0},
};

const cli_command filter_2d_command = {
    .name = "filter 2d",
    .topic = WAVEFIELD,
    .brief = "Filter an evenly spaced line or grid in space and time",
    .description =
        "Convolves an evenly spaced line or grid of channels with an operator over space "
        "and time, which is given, a velocity fan, or fitted by least squares. Writes "
        "the filtered record, the operator and its transfer function.",
    .example = "seisbeam filter 2d fibre.h5 --pass 3 --stop 1 -o filtered.h5",
    .record = ALWAYS,
    .results = ALWAYS,
    .groups = (const option_group[]){{"Operator", operator_options, 0},
                                     {"Velocity fan", fan_options, 0},
                                     {"Least-squares fit", fit_options, 0},
                                     {0}},
    .settings_bytes = sizeof(settings),
    .run = run,
};
