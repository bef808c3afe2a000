#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_MAX_ENERGY)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The operator's length. By default the wavelet's."},
    {DESIGN("signal-acf", numbers_type, signal_acf),
     .help = "The signal's autocorrelation from lag 0, in place of its samples."},
    {0},
};

const cli_command filter_max_energy_command = {
    TRACE_COMMAND("filter max-energy"),
    .brief = "Pass the most signal energy for the noise",
    .description = "Designs the operator with the greatest output energy from the signal for its "
                   "output power from the noise, and gives every eigenvalue of the problem. Only "
                   "the signal's spectrum matters, not its phase.",
    .example = "seisbeam filter max-energy --wavelet 3,-1,2 --noise-acf 21,10,4 --taps 3",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", wavelet_options},
                                     {"Design", noise_options},
                                     {"Design", loading_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
