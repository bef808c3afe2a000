#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_BURG)

static const option options[] = {
    {DESIGN("taps", length_type, taps),
     .help = "The operator's length, with its leading 1. By default it is chosen."},
    {DESIGN("criterion", choice_type, criterion),
     .choices = (const char *const[]){"aic", "mdl", NULL},
     .help = "What chooses it: Akaike's criterion, or the stricter description length."},
    {DESIGN("most-taps", count_type, most_taps),
     .help = "The longest to try. By default a third of the samples, up to 100."},
    {DESIGN("norm", choice_type, norm), .choices = (const char *const[]){"l2", "median", NULL},
     .help = "Least squares, or the median form, which ignores spikes."},
    {DESIGN("imaginary", numbers_type, imaginary),
     .help = "The imaginary parts of a complex --series."},
    {0},
};

const cli_command filter_burg_command = {
    TRACE_COMMAND("filter burg"),
    .brief = "Prediction error by Burg's recursion",
    .description = "Designs a minimum-phase prediction-error operator that assumes nothing past "
                   "the ends of the samples, and so suits short windows.",
    .example = "seisbeam filter burg --series 1,1,1,-1,-1,1,1,1,-1,-1 --taps 4",
    .groups = (const option_group[]){{"Design", options},
                                     {"Design", series_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
