#include "commands/command.h"
#include "parallel/team.h"
#include "record/source.h"

#include <seisbeam/line.h>

typedef struct {
    sb_filter_2d_options filter;
    const char *desired;
} settings;

static sb_status run(const sb_job *job, const void *options)
{
    settings given = *(const settings *)options;
    if (given.desired) {
        const sb_input_options input = {.files = {&given.desired, 1}};
        SB_TRY(sb_source_open(job->context, &input, &given.filter.desired));
        SB_TRY(sb_agree(job->context, sb_source_defer(job->pool, given.filter.desired)));
    }
    return sb_filter_2d(job->context, job->source, &given.filter, job->sink);
}

static const sb_option operator_options[] = {
    {SB_OPTION("size", sb_numbers_type, settings, filter.size),
     .placeholder = "[ROWS,]CHANNELS,TAPS",
     .help = "The operator's shape. A fan or a fit has a default."},
    {SB_OPTION("first-lag", sb_numbers_type, settings, filter.first_lag),
     .help = "The first coefficient's lag along each of those axes. By default the operator is "
             "centred."},
    {SB_OPTION("coefficients", sb_numbers_type, settings, filter.coefficients),
     .help = "The operator itself: the first channel's taps, then the next's."},
    {SB_OPTION("precision", sb_precision_type, settings, filter.precision),
     .help = "Of the transforms and the stored samples."},
    {0},
};

static const sb_option fan_options[] = {
    {SB_OPTION("pass", sb_positive_type, settings, filter.pass_km_per_s), .placeholder = "KM/S",
     .help = "Keep waves of this apparent velocity, and those on the side away from --stop."},
    {SB_OPTION("stop", sb_positive_type, settings, filter.stop_km_per_s), .placeholder = "KM/S",
     .help = "Remove waves of this apparent velocity, and those on the side away from --pass."},
    {SB_OPTION("stop-travel", sb_choice_type, settings, filter.stop_travel),
     .choices = (const char *const[]){"both", "forward", "backward", NULL},
     .help = "Remove them only if they travel this way. Forward is towards later channels."},
    {0},
};

static const sb_option fit_options[] = {
    {SB_OPTION("desired", sb_path_type, settings, desired),
     .help = "Fit the output to this record, at the channels and times that it has."},
    {SB_OPTION("noise", sb_window_type, settings, filter.noise),
     .help = "Make the output least in this window, while passing unchanged any wave that reaches "
             "all channels at once."},
    {SB_OPTION("loading", sb_positive_type, settings, filter.loading),
     .help = "White noise to allow for, as a share of the mean power. By default 1e-6."},
    {0},
};

const sb_command sb_filter_2d_command = {
    .name = "filter 2d",
    .topic = SB_ON_WAVEFIELD,
    .brief = "Filter an evenly spaced line or grid in space and time",
    .description =
        "Convolves an evenly spaced line or grid of channels with an operator over space "
        "and time, which is given, a velocity fan, or fitted by least squares. Writes "
        "the filtered record, the operator and its transfer function.",
    .example =
        "seisbeam filter 2d fibre.h5 --channels ::4 --average --pass 3 --stop 0.5 -o filtered.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups = SB_GROUPS({"Operator", operator_options}, {"Velocity fan", fan_options},
                        {"Least-squares fit", fit_options}),
    .settings_bytes = sizeof(settings),
    .run = run,
};
