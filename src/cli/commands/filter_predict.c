#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_PREDICT)

static const option options[] = {
    {DESIGN("form", choice_type, form),
     .choices = (const char *const[]){"toeplitz", "covariance", NULL},
     .help = "Whether the samples count as zero past their ends, or only errors wholly within them "
             "count."},
    {DESIGN("acf", numbers_type, acf),
     .help = "The autocorrelation from lag 0, in place of samples."},
    {0},
};

const cli_command filter_predict_command = {
    TRACE_COMMAND("filter predict"),
    .brief = "Prediction error, and gapped deconvolution",
    .description =
        "Takes from each sample what earlier ones predict. Designed on noise, it makes arrivals "
        "stand out; with a gap of the water layer's two-way time, it removes multiples.",
    .example = "seisbeam filter predict gather.su --gap 0.2s --taps 0.4s --loading 0.001 -o "
               "deconvolved.h5",
    .groups = (const option_group[]){{"Design", gap_options},
                                     {"Design", options},
                                     {"Design", series_options},
                                     {"Design", loading_options},
                                     DESIGNED_OPERATOR_GROUPS},
};
