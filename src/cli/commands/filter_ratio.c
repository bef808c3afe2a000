#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_RATIO)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The operator's length."},
    {DESIGN("noise-series", numbers_type, noise_series), .help = "Samples of the noise."},
    {OPTION("noise", window_type, sb_trace_options, noise),
     .help = "Or the window of each trace that holds them."},
    {0},
};

const cli_command filter_ratio_command = {
    TRACE_COMMAND("filter ratio"),
    .brief = "Raise one window's power over another's",
    .description = "Designs the operator with the greatest ratio of its output power in a signal "
                   "window to that in a noise window. Keep it much shorter than the windows, or it "
                   "fits their accidents.",
    .example = "seisbeam filter ratio record.h5 --noise 60/1500 --signal 2270/2300 --taps 15 -o "
               "enhanced.h5",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", wavelet_options},
                                     {"Design", loading_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
