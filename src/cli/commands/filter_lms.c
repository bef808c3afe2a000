#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_LMS)

static const option options[] = {
    {DESIGN("norm", choice_type, norm),
     .choices = (const char *const[]){"l2", "median", "l1", NULL},
     .help = "The update: Widrow's, by the signs of error and input, or by the error's sign."},
    {DESIGN("step", positive_type, step),
     .help =
         "How fast it adapts, whatever the trace's scale: it settles in about taps/step samples."},
    {DESIGN("plain-step", flag_type, plain_step),
     .help = "Use --step as the textbook's k, without scaling."},
    {DESIGN("series", numbers_type, series), .help = "Samples to filter, in place of a record."},
    {OPTION("keep-mean", flag_type, sb_trace_options, keep_mean),
     .help = "Do not take the mean from each trace."},
    {0},
};

const cli_command filter_lms_command = {
    TRACE_COMMAND("filter lms"),
    .brief = "Prediction error that adapts as it goes",
    .description = "Takes from each sample what earlier ones predict, and nudges the predictor "
                   "after each. It starts from nothing, and the taps reported are the last.",
    .example = "seisbeam filter lms record.h5 --taps 20 --step 0.02 -o whitened.h5",
    .groups =
        (const option_group[]){{"Design", gap_options}, {"Design", options}, FIXED_OPERATOR_GROUPS},
};
