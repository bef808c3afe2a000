#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_MINIMUM_PHASE)

static const option options[] = {
    {DESIGN("acf", numbers_type, acf),
     .help = "The autocorrelation from lag 0. Lags not given are 0."},
    {DESIGN("taps", length_type, taps),
     .help = "The length of the wavelet of a series or a trace."},
    {0},
};

const cli_command filter_minimum_phase_command = {
    TRACE_COMMAND("filter minimum-phase"),
    .brief = "Find or test a minimum-phase wavelet",
    .description = "Finds the minimum-phase wavelet of an autocorrelation, of a series, or of "
                   "another wavelet, and says whether that one was minimum phase. The traces of a "
                   "record are divided by it.",
    .example = "seisbeam filter minimum-phase --acf 5,2",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", wavelet_options},
                                     {"Design", series_options},
                                     {"Design", loading_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
