#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_FIT)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The operator's length."},
    {DESIGN("desired", numbers_type, desired),
     .help = "The known signal, at each of the samples. By default zero."},
    {DESIGN("delay", delay_type, delay), .placeholder = "N|SECONDSs|auto",
     .help = "How late the output may come. Auto is the middle tap."},
    {DESIGN("hold", numbers_type, hold),
     .help = "Values of taps to hold. When fitting to zero, by default 1."},
    {DESIGN("hold-at", numbers_type, hold_at), .help = "Their indices. By default the first."},
    {0},
};

const cli_command filter_fit_command = {
    TRACE_COMMAND("filter fit"),
    .brief = "Fit the output to a known signal, or to zero",
    .description = "Designs the operator whose output within a window is nearest to a known "
                   "signal, or to zero while chosen taps are held.",
    .example = "seisbeam filter fit record.h5 --noise 0.3/0.6 --taps 11 --hold 1,0 -o quiet.h5",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", series_options},
                                     {"Design", loading_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
