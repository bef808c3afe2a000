/* Which segments are noise. Loudness is judged in several bands, since an arrival may fill only
 * one. */
#include "detect/whitener.h"

#include "numeric/vector.h"

#include <math.h>
#include <string.h>

/* Powers, relative to the usual ones, beyond which a channel, or the whole array, is weighted down.
 */
static const float BURST = 4, LOUD = 3;

static sb_range band_bins(const sb_whitener *w, int64_t band)
{
    return sb_between(sb_ceil_div(band * w->bins, w->bands),
                      sb_ceil_div((band + 1) * w->bins, w->bands));
}

/* Divides a row by its mean size, so that powers stay within a float, and adds them to `power`. */
SB_VECTORISED static float normalise(int64_t count, float *x, float *power)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < 2 * count; i++)
        sum += fabsf(x[i]);
    const float size = isnormal(sum / (float)count) ? sum / (float)count : 0;
    if (size == 0)
        memset(x, 0, 2 * count * sizeof *x);
    const float scale = size > 0 ? 1 / size : 0;
#pragma omp simd
    for (int64_t n = 0; n < count; n++) {
        x[2 * n] *= scale;
        x[2 * n + 1] *= scale;
        power[n] += x[2 * n] * x[2 * n] + x[2 * n + 1] * x[2 * n + 1];
    }
    return size;
}

/* A channel's power in a band, relative to its median. */
static void measure_channel(const sb_whitener *w, int64_t band, int64_t k, float *power)
{
    const sb_range bins = band_bins(w, band);
    memset(power, 0, w->count * sizeof *power);
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++)
        w->size[bin * w->channels + k] =
            normalise(w->count, (float *)(w->x + (bin * w->channels + k) * w->capacity), power);
    int64_t count = 0;
    for (int64_t n = 0; n < w->count; n += 1 + w->count / 200)
        if (w->present[k * w->capacity + n] > 0.5F && power[n] > 0)
            w->values[count++] = power[n];
    const float typical = (float)sb_median(count, w->values);
    for (int64_t n = 0; n < w->count; n++)
        power[n] = w->present[k * w->capacity + n] > 0 ? power[n] / typical : NAN;
}

/* The median channel's power, or NaN where most of the live channels lack samples. */
static float array_power(const sb_whitener *w, const float *power, int64_t n, int64_t live)
{
    int64_t count = 0;
    for (int64_t k = 0; k < w->channels; k++)
        if (w->present[k * w->capacity + n] > 0.75F && !isnan(power[k * w->capacity + n]))
            w->values[count++] = power[k * w->capacity + n];
    return 2 * count >= live ? (float)sb_median(count, w->values) : NAN;
}

/* The lower quartile, which an earthquake's coda does not reach even if it fills most of the time.
 */
static double quiet_level(const sb_whitener *w, const float *level, sb_range held)
{
    for (int64_t n = 0; n < held.count; n++)
        w->values[n] = w->learnable[held.first + n] ? level[held.first + n] : NAN;
    const double median = sb_median(held.count, w->values);
    int64_t count = 0;
    for (int64_t n = held.first; n < sb_end(held); n++)
        if (w->learnable[n] && level[n] <= median)
            w->values[count++] = level[n];
    return sb_median(count, w->values);
}

static void weigh_band(const sb_whitener *w, int64_t band)
{
    float *power = w->steady + band * w->channels * w->capacity;
    float *level = w->weight + band * w->capacity;
    int64_t live = 0;
    for (int64_t k = 0; k < w->channels; k++) {
        measure_channel(w, band, k, power + k * w->capacity);
        live += w->present[k * w->capacity + w->offset + w->block.count / 2] > 0;
    }
    for (int64_t n = 0; n < w->count; n++)
        level[n] = array_power(w, power, n, live);

    for (int64_t k = 0; k < w->channels; k++)
        for (int64_t n = 0; n < w->count; n++) {
            float *cell = &power[k * w->capacity + n];
            const float limit = BURST * (level[n] > 1 ? level[n] : 1);
            *cell = *cell <= limit ? 1 : isnan(*cell) ? 0 : sqrtf(limit / *cell);
        }
    /* If the whole block is louder than its surroundings, that is its noise. */
    const double loud = LOUD * fmax(quiet_level(w, level, (sb_range){0, w->count}),
                                    quiet_level(w, level, (sb_range){w->offset, w->block.count}));
    for (int64_t n = 0; n < w->count; n++)
        level[n] =
            !w->learnable[n] || !(level[n] > 0) ? 0 : (float)fmin(sb_squared(loud / level[n]), 1);
}

void sb_weigh_segments(sb_whitener *whitener)
{
    for (int64_t band = 0; band < whitener->bands; band++)
        weigh_band(whitener, band);
}
