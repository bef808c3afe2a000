#include "commands/trace_options.h"

const sb_option sb_wavelet_rows[] = {
    {DESIGN("wavelet", sb_numbers_type, wavelet), .help = "The signal's samples."},
    {TRACE("signal", sb_window_type, signal),
     .help = "Or the window of each trace that holds them."},
    {TRACE("signal-from", sb_text_type, signal_from), .placeholder = "ID",
     .help = "Take that window from this one channel, for all traces."},
    {DESIGN("taper", sb_number_type, taper), .placeholder = "FRACTION",
     .help = "How much of each end of the signal to put under a cosine. By default none, but for "
             "polarity 0.2 of a window."},
    {0},
};

const sb_option sb_noise_rows[] = {
    {DESIGN("noise-acf", sb_numbers_type, noise_acf),
     .help = "The noise's autocorrelation from lag 0. Lags not given are 0."},
    {DESIGN("noise-series", sb_numbers_type, noise_series), .help = "Or samples of the noise."},
    {TRACE("noise", sb_window_type, noise), .help = "Or the window of each trace that holds them."},
    {0},
};

const sb_option sb_noise_weight_rows[] = {
    {DESIGN("noise-weight", sb_positive_type, noise_weight),
     .help = "Multiplies the noise's power. More rejects more noise, and distorts more."},
    {0},
};

const sb_option sb_series_rows[] = {
    {DESIGN("series", sb_numbers_type, series),
     .help = "The samples to design from, mean and all."},
    {TRACE("design", sb_window_type, design_window),
     .help = "Or the window of each trace that holds them. By default --noise, or else the whole "
             "trace."},
    {0},
};

const sb_option sb_gap_rows[] = {
    {DESIGN("taps", sb_length_type, taps),
     .help = "The length of the whole operator, with its leading 1 and its gap."},
    {DESIGN("gap", sb_length_type, gap),
     .help = "How far ahead to predict: 1 whitens, and more keeps that much of each wavelet."},
    {0},
};

const sb_option sb_loading_rows[] = {
    {DESIGN("loading", sb_number_type, loading),
     .help = "Prewhitening: adds this fraction to the diagonal of the equations, so 0.001 is 0.1% "
             "of white noise."},
    {0},
};

const sb_option sb_typed_series_rows[] = {
    {DESIGN("series", sb_numbers_type, series), .help = "Samples to filter, in place of a record."},
    {0},
};

const sb_option sb_window_design_rows[] = {
    {TRACE("design-on", sb_text_type, design_on), .placeholder = "ID",
     .help = "Design one operator on this channel's windows, and filter every trace with it. For "
             "predict, all pools the windows of all channels."},
    {TRACE("keep-mean", sb_flag_type, keep_mean),
     .help = "Do not take the design window's mean from each trace."},
    {0},
};

const sb_option sb_trace_rows[] = {
    {TRACE("signal", sb_window_type, signal),
     .help = "With --noise, report signal over noise before and after."},
    {TRACE("noise", sb_window_type, noise), .help = "A window of noise alone."},
    {TRACE("precision", sb_precision_type, precision), .help = "Of the stored samples."},
    {0},
};

const sb_option sb_response_rows[] = {
    {TRACE("response", sb_count_type, response),
     .help = "Give amplitude and phase at this many frequencies, from 0 to the Nyquist."},
    {DESIGN("sample-rate", sb_positive_type, sample_rate_hz), .placeholder = "HZ",
     .help = "Of typed numbers. Without it, frequencies are in cycles per sample."},
    {0},
};
