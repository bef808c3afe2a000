#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_POLARITY)

static const option options[] = {
    {OPTION("search", window_type, sb_trace_options, search),
     .help =
         "Where the signal window might start on other traces. By default within its own length."},
    {DESIGN("taps", length_type, taps), .help = "The operator's length. By default the wavelet's."},
    {DESIGN("delay", delay_type, delay),
     .help = "Where the spike is wanted, after the wavelet's start."},
    {0},
};

const cli_command filter_polarity_command = {
    TRACE_COMMAND("filter polarity"),
    .brief = "Find first motions by spiking a clear arrival",
    .description = "Designs a spiking operator on one clear arrival, and reports the sign, time "
                   "and confidence of the largest spike that it makes on every trace. A sign of +1 "
                   "is that of the clear arrival.",
    .example = "seisbeam filter polarity record.h5 --design-on CN.YKR5..SHZ --signal 2271/2275 "
               "--noise 2200/2265",
    .groups = (const option_group[]){{"Design", options}, SIGNAL_IN_NOISE_GROUPS},
};
