#include "commands/command.h"

#include <seisbeam/multichannel.h>

static void set_defaults(void *settings)
{
    *(sb_multichannel_options *)settings = sb_multichannel_defaults();
}

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_filter_multichannel(job->context, job->source, settings, job->sink);
}

#define FILTER(name, type, field) SB_OPTION(name, type, sb_multichannel_options, field)

static const sb_option options[] = {
    {FILTER("desired", sb_strings_type, desired), .placeholder = "GLOB,...",
     .help = "The channels to estimate. By default all."},
    {FILTER("inputs", sb_strings_type, inputs), .placeholder = "GLOB,...",
     .help = "The channels to estimate them from. By default the others or, if there are none, "
             "all."},
    {FILTER("taps", sb_length_type, taps), .help = "Of each input's filter."},
    {FILTER("first-lag", sb_integer_type, first_lag),
     .help = "Of the first tap, in samples: the prediction distance. By default 1 if a desired "
             "channel is an input, and otherwise the taps are centred."},
    {FILTER("design", sb_windows_type, design),
     .help = "Fit the filter here. By default everywhere."},
    {FILTER("loading", sb_number_type, loading),
     .help = "Add this fraction of each input's power as white noise."},
    {FILTER("keep", sb_choice_type, keep),
     .choices = (const char *const[]){"error", "estimate", NULL},
     .help = "Store what is left of the desired channels, or their estimates."},
    {FILTER("precision", sb_precision_type, precision), .help = "Of the stored samples."},
    {0},
};

const sb_command sb_filter_multichannel_command = {
    .name = "filter multichannel",
    .topic = SB_ON_TRACES,
    .brief = "Predict channels from others, or from their past",
    .description = "Finds the least-squares filters that turn the input channels into each desired "
                   "channel, and stores what they leave. With reference sensors as inputs this "
                   "cancels noise; with no options it gives the vector prediction error.",
    .example = "seisbeam filter multichannel record.h5 --desired '*.HHZ' --inputs '*.HDF' "
               "--taps 65 --design 0/600 -o quiet.h5",
    .record = SB_ALWAYS,
    .results = SB_ALWAYS,
    .groups = SB_GROUPS({"Filter", options},
                        {"Solver", sb_solver_rows, offsetof(sb_multichannel_options, solver)}),
    .settings_bytes = sizeof(sb_multichannel_options),
    .set_defaults = set_defaults,
    .run = run,
};
