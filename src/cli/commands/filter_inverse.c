#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_INVERSE)

const cli_command filter_inverse_command = {
    TRACE_COMMAND("filter inverse"),
    .brief = "Undo a minimum-phase wavelet exactly, by feedback",
    .description = "Gives the exact inverse of a minimum-phase wavelet as a feedback operator, no "
                   "longer than the wavelet.",
    .example = "seisbeam filter inverse --wavelet 2,1 --series 2,1,0,4,2",
    .groups = (const option_group[]){{"Design", wavelet_options},
                                     {"Design", typed_series_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
