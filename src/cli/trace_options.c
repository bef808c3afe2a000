#include "cli/trace_options.h"

#include <strings.h>

#define TRACE(name, type, field) OPTION(name, type, sb_trace_options, field)

static sb_status parse_delay(sb_pool *pool, const option *row, const char *text, void *value)
{
    sb_length *delay = value;
    const bool negative = *text == '-';
    *delay = (sb_length){.samples = SB_AUTOMATIC_DELAY};
    if (strcasecmp(text, "best") == 0 || strcasecmp(text, "auto") == 0)
        return SB_OK;
    SB_REQUIRE(pool->context, length_type.parse(pool, row, text + negative, delay) == SB_OK,
               "expected a count of samples, a duration such as 0.5s, or best");
    if (negative)
        *delay = (sb_length){-delay->samples, -delay->seconds};
    return SB_OK;
}

static void format_delay(sb_text *text, const option *row, const void *value)
{
    (void)row;
    const sb_length *delay = value;
    if (delay->samples == SB_AUTOMATIC_DELAY)
        sb_append(text, "auto");
    else
        sb_append(text, "%lld", (long long)delay->samples);
}

const option_type delay_type = {"N|SECONDSs|best", false, parse_delay, format_delay};

const option wavelet_options[] = {
    {DESIGN("wavelet", numbers_type, wavelet), .help = "The signal's samples."},
    {TRACE("signal", window_type, signal), .help = "Or the window of each trace that holds them."},
    {TRACE("signal-from", text_type, signal_from), .placeholder = "ID",
     .help = "Take that window from this one channel, for all traces."},
    {DESIGN("taper", number_type, taper), .placeholder = "FRACTION",
     .help = "How much of each end of the signal to put under a cosine. By default none, but for "
             "polarity 0.2 of a window."},
    {0},
};

const option noise_options[] = {
    {DESIGN("noise-acf", numbers_type, noise_acf),
     .help = "The noise's autocorrelation from lag 0. Lags not given are 0."},
    {DESIGN("noise-series", numbers_type, noise_series), .help = "Or samples of the noise."},
    {TRACE("noise", window_type, noise), .help = "Or the window of each trace that holds them."},
    {0},
};

const option noise_weight_options[] = {
    {DESIGN("noise-weight", positive_type, noise_weight),
     .help = "Multiplies the noise's power. More rejects more noise, and distorts more."},
    {0},
};

const option series_options[] = {
    {DESIGN("series", numbers_type, series), .help = "The samples to design from, mean and all."},
    {TRACE("design", window_type, design_window),
     .help = "Or the window of each trace that holds them. By default --noise, or else the whole "
             "trace."},
    {0},
};

const option gap_options[] = {
    {DESIGN("taps", length_type, taps),
     .help = "The length of the whole operator, with its leading 1 and its gap."},
    {DESIGN("gap", length_type, gap),
     .help = "How far ahead to predict: 1 whitens, and more keeps that much of each wavelet."},
    {0},
};

const option loading_options[] = {
    {DESIGN("loading", number_type, loading),
     .help = "Prewhitening: adds this fraction to the diagonal of the equations, so 0.001 is 0.1% "
             "of white noise."},
    {0},
};

const option typed_series_options[] = {
    {DESIGN("series", numbers_type, series), .help = "Samples to filter, in place of a record."},
    {0},
};

const option window_design_options[] = {
    {TRACE("design-on", text_type, design_on), .placeholder = "ID",
     .help = "Design one operator on this channel's windows, and filter every trace with it. For "
             "predict, all pools the windows of all channels."},
    {TRACE("keep-mean", flag_type, keep_mean),
     .help = "Do not take the design window's mean from each trace."},
    {0},
};

const option trace_options[] = {
    {TRACE("signal", window_type, signal),
     .help = "With --noise, report signal over noise before and after."},
    {TRACE("noise", window_type, noise), .help = "A window of noise alone."},
    {TRACE("precision", precision_type, precision), .help = "Of the stored samples."},
    {0},
};

const option response_options[] = {
    {TRACE("response", count_type, response),
     .help = "Give amplitude and phase at this many frequencies, from 0 to the Nyquist."},
    {DESIGN("sample-rate", positive_type, sample_rate_hz), .placeholder = "HZ",
     .help = "Of typed numbers. Without it, frequencies are in cycles per sample."},
    {0},
};

sb_status run_trace_filter(const cli_job *job, const void *settings)
{
    return sb_filter_traces(job->context, job->source, settings, job->sink);
}
