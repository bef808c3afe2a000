/* `filter KIND`, for each kind of single-trace operator. */
#include "commands/trace_options.h"

static void set_kind(void *settings, int kind)
{
    ((sb_trace_options *)settings)->design = sb_operator_defaults(kind);
}

static sb_status run(const sb_job *job, const void *settings)
{
    return sb_filter_traces(job->context, job->source, settings, job->sink);
}

static const sb_option apply[] = {
    {DESIGN("coefficients", sb_numbers_type, coefficients), .help = "The taps."},
    {DESIGN("feedback", sb_numbers_type, feedback), .help = "The denominator, such as 1,-0.9."},
    {DESIGN("first-lag", sb_integer_type, first_lag),
     .help = "The lag of the first tap; below 0 looks ahead."},
    {0},
};

static const sb_option band[] = {
    {DESIGN("taps", sb_length_type, taps), .help = "The operator's length: odd."},
    {DESIGN("pass", sb_band_type, pass),
     .help = "The band to pass. It may start at 0, or end past the Nyquist frequency."},
    {DESIGN("stop", sb_band_type, stop), .help = "Or the band to stop."},
    {DESIGN("frequencies", sb_numbers_type, frequencies),
     .help = "Or the corners of a response of straight pieces, in Hz. Repeat one for a step."},
    {DESIGN("amplitudes", sb_numbers_type, amplitudes), .help = "The response at each corner."},
    {DESIGN("kaiser", sb_number_type, kaiser), .placeholder = "BETA",
     .help = "Taper the taps by Kaiser's window, trading sharpness for less ripple: 6 is usual."},
    {0},
};

static const sb_option burg[] = {
    {DESIGN("taps", sb_length_type, taps),
     .help = "The operator's length, with its leading 1. By default it is chosen."},
    {DESIGN("criterion", sb_choice_type, criterion),
     .choices = (const char *const[]){"aic", "mdl", NULL},
     .help = "What chooses it: Akaike's criterion, or the stricter description length."},
    {DESIGN("most-taps", sb_count_type, most_taps),
     .help = "The longest to try. By default a third of the samples, up to 100."},
    {DESIGN("norm", sb_choice_type, norm), .choices = (const char *const[]){"l2", "median", NULL},
     .help = "Least squares, or the median form, which ignores spikes."},
    {DESIGN("imaginary", sb_numbers_type, imaginary),
     .help = "The imaginary parts of a complex --series."},
    {0},
};

static const sb_option fit[] = {
    {DESIGN("taps", sb_length_type, taps), .help = "The operator's length."},
    {DESIGN("desired", sb_numbers_type, desired),
     .help = "The known signal, at each of the samples. By default zero."},
    {DESIGN("delay", sb_delay_type, delay), .placeholder = "N|SECONDSs|auto",
     .help = "How late the output may come. Auto is the middle tap."},
    {DESIGN("hold", sb_numbers_type, hold),
     .help = "Values of taps to hold. When fitting to zero, by default 1."},
    {DESIGN("hold-at", sb_numbers_type, hold_at), .help = "Their indices. By default the first."},
    {0},
};

static const sb_option lms[] = {
    {DESIGN("norm", sb_choice_type, norm),
     .choices = (const char *const[]){"l2", "median", "l1", NULL},
     .help = "The update: Widrow's, by the signs of error and input, or by the error's sign."},
    {DESIGN("step", sb_positive_type, step),
     .help =
         "How fast it adapts, whatever the trace's scale: it settles in about taps/step samples."},
    {DESIGN("plain-step", sb_flag_type, plain_step),
     .help = "Use --step as the textbook's k, without scaling."},
    {DESIGN("series", sb_numbers_type, series), .help = "Samples to filter, in place of a record."},
    {TRACE("keep-mean", sb_flag_type, keep_mean), .help = "Do not take the mean from each trace."},
    {0},
};

static const sb_option matched[] = {
    {DESIGN("taps", sb_length_type, taps),
     .help = "The operator's length. By default the wavelet's."},
    {0},
};

static const sb_option max_energy[] = {
    {DESIGN("taps", sb_length_type, taps),
     .help = "The operator's length. By default the wavelet's."},
    {DESIGN("signal-acf", sb_numbers_type, signal_acf),
     .help = "The signal's autocorrelation from lag 0, in place of its samples."},
    {0},
};

static const sb_option minimum_phase[] = {
    {DESIGN("acf", sb_numbers_type, acf),
     .help = "The autocorrelation from lag 0. Lags not given are 0."},
    {DESIGN("taps", sb_length_type, taps),
     .help = "The length of the wavelet of a series or a trace."},
    {0},
};

static const sb_option polarity[] = {
    {TRACE("search", sb_window_type, search),
     .help =
         "Where the signal window might start on other traces. By default within its own length."},
    {DESIGN("taps", sb_length_type, taps),
     .help = "The operator's length. By default the wavelet's."},
    {DESIGN("delay", sb_delay_type, delay),
     .help = "Where the spike is wanted, after the wavelet's start."},
    {0},
};

static const sb_option predict[] = {
    {DESIGN("form", sb_choice_type, form),
     .choices = (const char *const[]){"toeplitz", "covariance", NULL},
     .help = "Whether the samples count as zero past their ends, or only errors wholly within them "
             "count."},
    {DESIGN("acf", sb_numbers_type, acf),
     .help = "The autocorrelation from lag 0, in place of samples."},
    {0},
};

static const sb_option ratio[] = {
    {DESIGN("taps", sb_length_type, taps), .help = "The operator's length."},
    {DESIGN("noise-series", sb_numbers_type, noise_series), .help = "Samples of the noise."},
    {TRACE("noise", sb_window_type, noise), .help = "Or the window of each trace that holds them."},
    {0},
};

static const sb_option rational[] = {
    {DESIGN("taps", sb_length_type, taps), .help = "The numerator's length."},
    {DESIGN("feedback-taps", sb_count_type, feedback_taps),
     .help = "The denominator's length, with its leading 1."},
    {DESIGN("form", sb_choice_type, form),
     .choices = (const char *const[]){"toeplitz", "covariance", NULL},
     .help =
         "Whether the series ends in zeros, which ensures a stable operator, or goes on unknown."},
    {0},
};

static const sb_option shape[] = {
    {DESIGN("desired", sb_numbers_type, desired), .help = "The output wanted for each wavelet."},
    {DESIGN("taps", sb_length_type, taps),
     .help = "The operator's length. By default the wavelet's."},
    {DESIGN("delay", sb_delay_type, delay),
     .help = "How much later than typed that output is wanted."},
    {0},
};

static const sb_option spike[] = {
    {DESIGN("taps", sb_length_type, taps),
     .help = "The operator's length. By default the wavelet's."},
    {DESIGN("delay", sb_delay_type, delay),
     .help = "Where the spike is wanted, after the wavelet's start."},
    {0},
};

static const sb_option wiener[] = {
    {DESIGN("taps", sb_length_type, taps), .help = "The operator's length."},
    {DESIGN("delay", sb_delay_type, delay), .placeholder = "N|SECONDSs|auto",
     .help = "How late the estimate may come; below 0 predicts. Auto is the middle tap."},
    {DESIGN("domain", sb_choice_type, domain),
     .choices = (const char *const[]){"time", "frequency", NULL},
     .help = "Solve for the best taps of this length, or cut the best response to length."},
    {DESIGN("signal-acf", sb_numbers_type, signal_acf),
     .help = "The signal's autocorrelation from lag 0."},
    {DESIGN("signal-psd", sb_numbers_type, signal_psd),
     .help = "Or its one-sided spectrum, at even steps from 0 to the Nyquist frequency."},
    {DESIGN("noise-psd", sb_numbers_type, noise_psd), .help = "The noise's spectrum, likewise."},
    {DESIGN("cross-correlation", sb_numbers_type, cross_correlation),
     .help = "The mean of signal(t + lag) noise(t), with lag 0 in the middle."},
    {0},
};

/* A kind that designs from windows has more to say of a record. */
#define FIXED_OPERATOR_GROUPS                                                                      \
    {"Record", sb_trace_rows}, { "Response", sb_response_rows }
#define DESIGNED_OPERATOR_GROUPS {"Record", sb_window_design_rows}, FIXED_OPERATOR_GROUPS

#define SIGNAL_IN_NOISE_GROUPS                                                                     \
    {"Design", sb_wavelet_rows}, {"Design", sb_noise_rows}, {"Design", sb_noise_weight_rows},      \
        {"Design", sb_loading_rows}, DESIGNED_OPERATOR_GROUPS

#define FILTER(word, which)                                                                        \
    .name = "filter " word, .kind = (which), .topic = SB_ON_TRACES, .record = SB_OPTIONALLY,       \
    .results = SB_OPTIONALLY, .settings_bytes = sizeof(sb_trace_options), .set_kind = set_kind,    \
    .run = run

const sb_command sb_trace_commands[] = {
    {FILTER("apply", SB_OPERATOR_APPLY),
     .brief = "Filter with given coefficients, or show their response",
     .description =
         "Filters a record or a typed series with the taps given, with or without feedback.",
     .example = "seisbeam filter apply --coefficients 1,-1 --feedback 1,-0.9 --response 11",
     .groups =
         SB_GROUPS({"Design", apply}, {"Design", sb_typed_series_rows}, FIXED_OPERATOR_GROUPS)},
    {FILTER("band", SB_OPERATOR_BAND), .brief = "Approach an amplitude response, without delay",
     .description = "Designs the symmetric operator that is nearest to an amplitude response in "
                    "least squares.",
     .example = "seisbeam filter band --pass 30/200 --sample-rate 400 --taps 21 --response 21",
     .groups =
         SB_GROUPS({"Design", band}, {"Design", sb_typed_series_rows}, FIXED_OPERATOR_GROUPS)},
    {FILTER("burg", SB_OPERATOR_BURG), .brief = "Prediction error by Burg's recursion",
     .description = "Designs a minimum-phase prediction-error operator that assumes nothing past "
                    "the ends of the samples, and so suits short windows.",
     .example = "seisbeam filter burg --series 1,1,1,-1,-1,1,1,1,-1,-1 --taps 4",
     .groups = SB_GROUPS({"Design", burg}, {"Design", sb_series_rows}, DESIGNED_OPERATOR_GROUPS)},
    {FILTER("fit", SB_OPERATOR_FIT), .brief = "Fit the output to a known signal, or to zero",
     .description = "Designs the operator whose output within a window is nearest to a known "
                    "signal, or to zero while chosen taps are held.",
     .example = "seisbeam filter fit record.h5 --noise 0.3/0.6 --taps 11 --hold 1,0 -o quiet.h5",
     .groups = SB_GROUPS({"Design", fit}, {"Design", sb_series_rows}, {"Design", sb_loading_rows},
                         DESIGNED_OPERATOR_GROUPS)},
    {FILTER("inverse", SB_OPERATOR_INVERSE),
     .brief = "Undo a minimum-phase wavelet exactly, by feedback",
     .description = "Gives the exact inverse of a minimum-phase wavelet as a feedback operator, no "
                    "longer than the wavelet.",
     .example = "seisbeam filter inverse --wavelet 2,1 --series 2,1,0,4,2",
     .groups = SB_GROUPS({"Design", sb_wavelet_rows}, {"Design", sb_typed_series_rows},
                         DESIGNED_OPERATOR_GROUPS)},
    {FILTER("lms", SB_OPERATOR_LMS), .brief = "Prediction error that adapts as it goes",
     .description = "Takes from each sample what earlier ones predict, and nudges the predictor "
                    "after each. It starts from nothing, and the taps reported are the last.",
     .example = "seisbeam filter lms record.h5 --taps 20 --step 0.02 -o whitened.h5",
     .groups = SB_GROUPS({"Design", sb_gap_rows}, {"Design", lms}, FIXED_OPERATOR_GROUPS)},
    {FILTER("matched", SB_OPERATOR_MATCHED), .brief = "Detect a known wavelet in coloured noise",
     .description = "Designs the operator whose output has the highest peak over the noise when a "
                    "known wavelet arrives. Noise that is not described is white. On a record the "
                    "peak stands where the wavelet began.",
     .example = "seisbeam filter matched --wavelet 3,-1,2 --noise-acf 21,10,4",
     .groups =
         SB_GROUPS({"Design", matched}, {"Design", sb_wavelet_rows}, {"Design", sb_noise_rows},
                   {"Design", sb_loading_rows}, DESIGNED_OPERATOR_GROUPS)},
    {FILTER("max-energy", SB_OPERATOR_MAX_ENERGY),
     .brief = "Pass the most signal energy for the noise",
     .description = "Designs the operator with the greatest output energy from the signal for its "
                    "output power from the noise, and gives every eigenvalue of the problem. Only "
                    "the signal's spectrum matters, not its phase.",
     .example = "seisbeam filter max-energy --wavelet 3,-1,2 --noise-acf 21,10,4 --taps 3",
     .groups =
         SB_GROUPS({"Design", max_energy}, {"Design", sb_wavelet_rows}, {"Design", sb_noise_rows},
                   {"Design", sb_loading_rows}, DESIGNED_OPERATOR_GROUPS)},
    {FILTER("minimum-phase", SB_OPERATOR_MINIMUM_PHASE),
     .brief = "Find or test a minimum-phase wavelet",
     .description = "Finds the minimum-phase wavelet of an autocorrelation, of a series, or of "
                    "another wavelet, and says whether that one was minimum phase. The traces of a "
                    "record are divided by it.",
     .example = "seisbeam filter minimum-phase --acf 5,2",
     .groups = SB_GROUPS({"Design", minimum_phase}, {"Design", sb_wavelet_rows},
                         {"Design", sb_series_rows}, {"Design", sb_loading_rows},
                         DESIGNED_OPERATOR_GROUPS)},
    {FILTER("polarity", SB_OPERATOR_POLARITY),
     .brief = "Find first motions by spiking a clear arrival",
     .description =
         "Designs a spiking operator on one clear arrival, and reports the sign, time "
         "and confidence of the largest spike that it makes on every trace. A sign of +1 "
         "is that of the clear arrival.",
     .example = "seisbeam filter polarity record.h5 --design-on CN.YKR5..SHZ --signal 2271/2275 "
                "--noise 2200/2265",
     .groups = SB_GROUPS({"Design", polarity}, SIGNAL_IN_NOISE_GROUPS)},
    {FILTER("predict", SB_OPERATOR_PREDICT), .brief = "Prediction error, and gapped deconvolution",
     .description =
         "Takes from each sample what earlier ones predict. Designed on noise, it makes arrivals "
         "stand out; with a gap of the water layer's two-way time, it removes multiples.",
     .example = "seisbeam filter predict gather.su --gap 0.2s --taps 0.4s --loading 0.001 -o "
                "deconvolved.h5",
     .groups = SB_GROUPS({"Design", sb_gap_rows}, {"Design", predict}, {"Design", sb_series_rows},
                         {"Design", sb_loading_rows}, DESIGNED_OPERATOR_GROUPS)},
    {FILTER("ratio", SB_OPERATOR_RATIO), .brief = "Raise one window's power over another's",
     .description =
         "Designs the operator with the greatest ratio of its output power in a signal "
         "window to that in a noise window. Keep it much shorter than the windows, or it "
         "fits their accidents.",
     .example = "seisbeam filter ratio record.h5 --noise 60/1500 --signal 2270/2300 --taps 15 -o "
                "enhanced.h5",
     .groups = SB_GROUPS({"Design", ratio}, {"Design", sb_wavelet_rows},
                         {"Design", sb_loading_rows}, DESIGNED_OPERATOR_GROUPS)},
    {FILTER("rational", SB_OPERATOR_RATIONAL),
     .brief = "Fit a short feedback operator to a long response",
     .description = "Fits a ratio of polynomials to a power series, such as an impulse response. "
                    "With as many terms as unknowns it is the Pade approximant.",
     .example = "seisbeam filter rational --series 1,1,0.5,0.25,0.125 --taps 2 --feedback-taps 2",
     .groups = SB_GROUPS({"Design", rational}, {"Design", sb_series_rows},
                         {"Design", sb_loading_rows}, DESIGNED_OPERATOR_GROUPS)},
    {FILTER("shape", SB_OPERATOR_SHAPE), .brief = "Turn one wavelet into another, in noise",
     .description = "Designs the operator that turns a wavelet into the desired one with the least "
                    "squared error, counting the noise that it passes as error too.",
     .example = "seisbeam filter shape --wavelet 2,1 --desired 0,1 --noise-acf 1 --taps 3",
     .groups = SB_GROUPS({"Design", shape}, SIGNAL_IN_NOISE_GROUPS)},
    {FILTER("spike", SB_OPERATOR_SPIKE), .brief = "Compress a wavelet to a spike",
     .description =
         "Designs the least-squares inverse of a wavelet, which turns it into a spike at "
         "any delay or at the best one. On a record the delay is taken back, so the "
         "spike stands where the wavelet began.",
     .example = "seisbeam filter spike --wavelet 2,1 --taps 3 --delay best",
     .groups = SB_GROUPS({"Design", spike}, SIGNAL_IN_NOISE_GROUPS)},
    {FILTER("wiener", SB_OPERATOR_WIENER), .brief = "Estimate a signal in noise from their spectra",
     .description =
         "Designs the least-squares estimate of a signal in noise, delayed or predicted. "
         "Given no signal, it passes the least noise that it can with one tap held at 1. "
         "On a record the delay is taken back.",
     .example = "seisbeam filter wiener record.h5 --noise 60/1500 --signal 2270/2300 --taps 6s -o "
                "enhanced.h5",
     .groups = SB_GROUPS({"Design", wiener}, SIGNAL_IN_NOISE_GROUPS)},
    {0},
};
