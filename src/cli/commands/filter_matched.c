#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_MATCHED)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The operator's length. By default the wavelet's."},
    {0},
};

const cli_command filter_matched_command = {
    TRACE_COMMAND("filter matched"),
    .brief = "Detect a known wavelet in coloured noise",
    .description = "Designs the operator whose output has the highest peak over the noise when a "
                   "known wavelet arrives. Noise that is not described is white. On a record the "
                   "peak stands where the wavelet began.",
    .example = "seisbeam filter matched --wavelet 3,-1,2 --noise-acf 21,10,4",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", wavelet_options},
                                     {"Design", noise_options},
                                     {"Design", loading_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
