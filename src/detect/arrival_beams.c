#include "detect/arrival.h"

#include "core/log.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { SEGMENTS = SB_WAVEFORM_HOPS + 2 };

/* The spectra [row][channel] of waves with these delays, each less its mean. */
static void steering_vectors(const sb_whitener *w, int64_t bin, const double *delay_s,
                             int64_t count, double complex *a)
{
    const double hz = (double)(w->plan.segments.bins.first + bin) * w->plan.segments.bin_hz;
    for (int64_t i = 0; i < count; i++, delay_s += w->channels) {
        const double mean = sb_mean(w->channels, delay_s);
        for (int64_t k = 0; k < w->channels; k++) {
            const float radians = (float)(-2 * M_PI * hz * (delay_s[k] - mean));
            *a++ = cosf(radians) + I * sinf(radians);
        }
    }
}

/* `segment` counts from the block's first. */
static double complex stack(const sb_whitener *w, int64_t bin, int64_t segment,
                            const double complex *a)
{
    const float complex *y = w->y + (bin * w->plan.most + segment) * w->channels;
    double real = 0, imaginary = 0;
#pragma omp simd reduction(+ : real, imaginary)
    for (int64_t k = 0; k < w->channels; k++) {
        real += creal(a[k]) * crealf(y[k]) + cimag(a[k]) * cimagf(y[k]);
        imaginary += creal(a[k]) * cimagf(y[k]) - cimag(a[k]) * crealf(y[k]);
    }
    return real + I * imaginary;
}

/* The first sample of a row's waveform, counted from the block's first hop. */
static int64_t first_sample(const sb_whitener *w, const sb_detection *row, const double *delay_s)
{
    const sb_segments *s = &w->plan.segments;
    const double at =
        (row->time_s + sb_mean(w->channels, delay_s)) * w->plan.record.source->sample_rate_hz;
    return sb_max(llround(at) - s->origin - (w->block.first + 1) * s->hop, 0);
}

sb_status sb_form_arrival_beams(sb_whitener *whitener, const double *delay_s, sb_bulletin *bulletin)
{
    const sb_whitener *w = whitener;
    SB_POOL(pool, w->context);
    SB_TIMED(w->context, SB_STAGE_FILTER);
    const sb_segments *s = &w->plan.segments;
    sb_detection *rows = bulletin->rows;
    const int64_t count = bulletin->count;
    double complex *a = SB_NEW(&pool, count * w->channels, double complex);
    double *gains = SB_NEW(&pool, count, double);
    float complex *cells = SB_NEW(&pool, count * SEGMENTS * w->bins, float complex);
    float *samples = SB_NEW(&pool, (SEGMENTS + 1) * s->hop, float);
    sb_fft fft;
    SB_TRY(sb_fft_create(&pool, SB_SINGLE, s->length, &fft));
    for (int64_t bin = 0; bin < w->bins && count > 0; bin++) {
        sb_whiten_bins(whitener, (sb_range){bin, 1});
        if (w->gain[bin] == 0)
            continue;
        steering_vectors(w, bin, delay_s, count, a);
        sb_whitened_gain(w, bin, count, a, gains);
        const double response = sb_difference_response(s, s->bins.first + bin);
        for (int64_t i = 0; i < count; i++) {
            const int64_t first = first_sample(w, &rows[i], delay_s + i * w->channels) / s->hop;
            for (int64_t n = first; n < sb_min(first + SEGMENTS, w->block.count); n++) {
                const double complex beam = stack(w, bin, n, a + i * w->channels);
                const double gain =
                    gains[i] + w->leverage[bin * w->plan.most + n] * sb_squared(beam);
                cells[(i * SEGMENTS + n - first) * w->bins + bin] =
                    (float complex)(beam / (gain * response));
            }
        }
    }
    for (int64_t i = 0; i < count; i++, delay_s += w->channels) {
        const int64_t first = first_sample(w, &rows[i], delay_s);
        memset(samples, 0, (SEGMENTS + 1) * s->hop * sizeof *samples);
        for (int64_t n = 0; n < SEGMENTS; n++)
            sb_add_segment(&w->reader, &fft, cells + (i * SEGMENTS + n) * w->bins, 1,
                           samples + n * s->hop);
        float *waveform = bulletin->waveforms + i * bulletin->samples;
        for (int64_t t = 0; t < bulletin->samples; t++)
            waveform[t] = first + t < (w->block.count - 1) * s->hop
                              ? samples[s->hop + first % s->hop + t]
                              : NAN;
        rows[i].waveform_start_s = (double)(s->origin + w->block.first * s->hop + first) /
                                       w->plan.record.source->sample_rate_hz -
                                   sb_mean(w->channels, delay_s);
    }
    return SB_OK;
}

static int64_t nearest_row(const sb_whitener *w, int64_t segment, const sb_detection *rows,
                           int64_t count)
{
    const sb_segments *s = &w->plan.segments;
    const double time_s = (double)(s->origin + (w->block.first + segment) * s->hop) /
                          w->plan.record.source->sample_rate_hz;
    int64_t nearest = 0;
    double least = INFINITY;
    for (int64_t i = 0; i < count; i++) {
        const double apart =
            fmax(rows[i].time_s - time_s, time_s - rows[i].time_s - rows[i].duration_s);
        nearest = apart < least ? i : nearest;
        least = fmin(least, apart);
    }
    return nearest;
}

sb_status sb_form_running_beam(const sb_whitener *whitener, const double *delay_s,
                               const sb_bulletin *found, float *samples)
{
    const sb_whitener *w = whitener;
    SB_POOL(pool, w->context);
    SB_TIMED(w->context, SB_STAGE_FILTER);
    const sb_segments *s = &w->plan.segments;
    const int64_t segments = w->block.count, count = found->count;
    double complex *a = SB_NEW(&pool, (count + 1) * w->channels, double complex);
    float complex *cells = SB_NEW(&pool, segments * w->bins, float complex);
    int64_t *nearest = SB_NEW(&pool, segments, int64_t);
    sb_fft fft;
    SB_TRY(sb_fft_create(&pool, SB_SINGLE, s->length, &fft));
    for (int64_t n = 0; n < segments; n++)
        nearest[n] = nearest_row(w, n, found->rows, count);
    for (int64_t k = 0; k < w->channels; k++)
        a[k] = 1;
    const double scale = (double)s->length / sqrt(4 * (double)w->bins);
    for (int64_t bin = 0; bin < w->bins; bin++) {
        steering_vectors(w, bin, delay_s, count, a);
        for (int64_t n = 0; n < segments; n++)
            cells[n * w->bins + bin] =
                (float complex)(scale * stack(w, bin, n, a + nearest[n] * w->channels));
    }
    memset(samples, 0, (segments + 1) * s->hop * sizeof *samples);
    for (int64_t n = 0; n < segments; n++)
        sb_add_segment(&w->reader, &fft, cells + n * w->bins, 1, samples + n * s->hop);
    return SB_OK;
}
