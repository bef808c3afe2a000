#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_SPIKE)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The operator's length. By default the wavelet's."},
    {DESIGN("delay", delay_type, delay),
     .help = "Where the spike is wanted, after the wavelet's start."},
    {0},
};

const cli_command filter_spike_command = {
    TRACE_COMMAND("filter spike"),
    .brief = "Compress a wavelet to a spike",
    .description = "Designs the least-squares inverse of a wavelet, which turns it into a spike at "
                   "any delay or at the best one. On a record the delay is taken back, so the "
                   "spike stands where the wavelet began.",
    .example = "seisbeam filter spike --wavelet 2,1 --taps 3 --delay best",
    .groups = (const option_group[]){{"Design", options}, SIGNAL_IN_NOISE_GROUPS},
};
