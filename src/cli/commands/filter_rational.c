#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_RATIONAL)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The numerator's length."},
    {DESIGN("feedback-taps", count_type, feedback_taps),
     .help = "The denominator's length, with its leading 1."},
    {DESIGN("form", choice_type, form),
     .choices = (const char *const[]){"toeplitz", "covariance", NULL},
     .help =
         "Whether the series ends in zeros, which ensures a stable operator, or goes on unknown."},
    {0},
};

const cli_command filter_rational_command = {
    TRACE_COMMAND("filter rational"),
    .brief = "Fit a short feedback operator to a long response",
    .description = "Fits a ratio of polynomials to a power series, such as an impulse response. "
                   "With as many terms as unknowns it is the Pade approximant.",
    .example = "seisbeam filter rational --series 1,1,0.5,0.25,0.125 --taps 2 --feedback-taps 2",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", series_options},
                                     {"Design", loading_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
