#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_SHAPE)

static const option options[] = {
    {DESIGN("desired", numbers_type, desired), .help = "The output wanted for each wavelet."},
    {DESIGN("taps", length_type, taps), .help = "The operator's length. By default the wavelet's."},
    {DESIGN("delay", delay_type, delay),
     .help = "How much later than typed that output is wanted."},
    {0},
};

const cli_command filter_shape_command = {
    TRACE_COMMAND("filter shape"),
    .brief = "Turn one wavelet into another, in noise",
    .description = "Designs the operator that turns a wavelet into the desired one with the least "
                   "squared error, counting the noise that it passes as error too.",
    .example = "seisbeam filter shape --wavelet 2,1 --desired 0,1 --noise-acf 1 --taps 3",
    .groups = (const option_group[]){{"Design", options}, SIGNAL_IN_NOISE_GROUPS},
};
