#include "numeric/band_pass.h"

#include "numeric/resample.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { LEAST_TRANSFORM = 4096 };

/* Where a low-pass filter is 6 dB down, in cycles per sample. A reach of 0 is an open edge. */
typedef struct {
    double cutoff;
    int64_t reach;
} edge;

static edge edge_between(double from, double to)
{
    return (edge){(from + to) / 2, to > from ? sb_low_pass_reach(to - from) : 0};
}

static edge low_edge(sb_band band, double rate)
{
    return edge_between(band.low_hz / rate / 2, band.low_hz / rate);
}

static edge high_edge(sb_band band, double rate)
{
    const double high = band.high_hz / rate;
    return edge_between(high, high < 0.49 ? fmin(1.25 * high, 0.5) : high);
}

int64_t sb_band_pass_reach(sb_band band, double sample_rate_hz)
{
    return sb_max(low_edge(band, sample_rate_hz).reach, high_edge(band, sample_rate_hz).reach);
}

/* Adds a low-pass filter to a periodic impulse response that is centred on its first sample. */
static void add_edge(const sb_fft *fft, edge side, double sign)
{
    double *taps = fft->spectrum, *impulse = fft->samples;
    sb_low_pass(side.cutoff, side.reach, 0, taps);
    for (int64_t m = -side.reach; m <= side.reach; m++)
        impulse[(m + fft->length) % fft->length] += sign * taps[m + side.reach];
}

sb_status sb_band_pass_create(sb_pool *pool, sb_band band, double sample_rate_hz,
                              sb_band_pass *filter)
{
    const sb_fft *fft = &filter->fft;
    filter->reach = sb_band_pass_reach(band, sample_rate_hz);
    const int64_t length = sb_power_of_two(sb_max(6 * filter->reach, LEAST_TRANSFORM));
    filter->most_outputs = length - 2 * filter->reach;
    SB_TRY(sb_fft_create(pool, SB_DOUBLE, length, &filter->fft));
    filter->response = SB_NEW(pool, fft->bins, double);
    SB_TRY(pool->status);
    memset(fft->samples, 0, length * sizeof(double));
    add_edge(fft, high_edge(band, sample_rate_hz), 1);
    if (band.low_hz > 0)
        add_edge(fft, low_edge(band, sample_rate_hz), -1);
    sb_fft_forward(fft);
    for (int64_t b = 0; b < fft->bins; b++)
        filter->response[b] = creal(((double complex *)fft->spectrum)[b]) / (double)length;
    return SB_OK;
}

void sb_band_pass_apply(const sb_band_pass *filter, const double complex *instead, int64_t count,
                        const double *in, double *out)
{
    const sb_fft *fft = &filter->fft;
    double *samples = fft->samples;
    double complex *spectrum = fft->spectrum;
    const int64_t used = count + 2 * filter->reach;
    memcpy(samples, in - filter->reach, used * sizeof *samples);
    memset(samples + used, 0, (fft->length - used) * sizeof *samples);
    sb_fft_forward(fft);
    if (instead)
        sb_multiply_each(fft->bins, instead, spectrum);
    for (int64_t b = 0; b < fft->bins && !instead; b++)
        spectrum[b] *= filter->response[b];
    sb_fft_inverse(fft);
    memcpy(out, samples + filter->reach, count * sizeof *out);
}
