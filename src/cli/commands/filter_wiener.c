#include "cli/trace_options.h"

TRACE_DEFAULTS(SB_OPERATOR_WIENER)

static const option options[] = {
    {DESIGN("taps", length_type, taps), .help = "The operator's length."},
    {DESIGN("delay", delay_type, delay), .placeholder = "N|SECONDSs|auto",
     .help = "How late the estimate may come; below 0 predicts. Auto is the middle tap."},
    {DESIGN("domain", choice_type, domain),
     .choices = (const char *const[]){"time", "frequency", NULL},
     .help = "Solve for the best taps of this length, or cut the best response to length."},
    {DESIGN("signal-acf", numbers_type, signal_acf),
     .help = "The signal's autocorrelation from lag 0."},
    {DESIGN("signal-psd", numbers_type, signal_psd),
     .help = "Or its one-sided spectrum, at even steps from 0 to the Nyquist frequency."},
    {DESIGN("noise-psd", numbers_type, noise_psd), .help = "The noise's spectrum, likewise."},
    {DESIGN("cross-correlation", numbers_type, cross_correlation),
     .help = "The mean of signal(t + lag) noise(t), with lag 0 in the middle."},
    {0},
};

const cli_command filter_wiener_command = {
    TRACE_COMMAND("filter wiener"),
    .brief = "Estimate a signal in noise from their spectra",
    .description = "Designs the least-squares estimate of a signal in noise, delayed or predicted. "
                   "Given no signal, it passes the least noise that it can with one tap held at 1. "
                   "On a record the delay is taken back.",
    .example = "seisbeam filter wiener record.h5 --noise 60/1500 --signal 2270/2300 --taps 6s -o "
               "enhanced.h5",
    .groups = (const option_group[]){{"Design", options}, SIGNAL_IN_NOISE_GROUPS},
};
