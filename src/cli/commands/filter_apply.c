#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_APPLY)

static const option options[] = {
    {DESIGN("coefficients", numbers_type, coefficients), .help = "The taps."},
    {DESIGN("feedback", numbers_type, feedback), .help = "The denominator, such as 1,-0.9."},
    {DESIGN("first-lag", integer_type, first_lag),
     .help = "The lag of the first tap; below 0 looks ahead."},
    {0},
};

const cli_command filter_apply_command = {
    TRACE_COMMAND("filter apply"),
    .brief = "Filter with given coefficients, or show their response",
    .description =
        "Filters a record or a typed series with the taps given, with or without feedback.",
    .example = "seisbeam filter apply --coefficients 1,-1 --feedback 1,-0.9 --response 11",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", typed_series_options},
                                     FIXED_OPERATOR_GROUPS},
};
