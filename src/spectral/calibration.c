#include "spectral/calibration.h"

#include "core/log.h"
#include "numeric/stft.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <math.h>
#include <string.h>

enum { HOPS = 4 };

/* A response counts for half where the arrival has this many times the noise's power. */
static const double HALF_TRUSTED = 3;

sb_status sb_calibration_create(sb_pool *pool, int64_t channels, int64_t bins,
                                sb_calibration *calibration)
{
    *calibration = (sb_calibration){bins, SB_NEW(pool, channels * bins, double complex),
                                    SB_NEW(pool, bins, double), SB_NEW(pool, bins, double)};
    SB_TRY(pool->status);
    for (int64_t i = 0; i < channels * bins; i++)
        calibration->values[i] = 1;
    return SB_OK;
}

/* Means over segments. */
typedef struct {
    double segments;
    double *stack;         /* its power, [bin] */
    double *channels;      /* the summed power of this rank's, [bin] */
    double complex *cross; /* of each channel with the stack, [this rank's channel][bin] */
} cross_spectra;

typedef struct {
    sb_source *aligned;
    sb_stft stft;
    sb_block block;
    double complex *spectra, *stack;
} analyser;

/* A segment in which any channel has a gap is left out. */
static sb_status add_segment(sb_context *context, analyser *a, int64_t start, cross_spectra *sums)
{
    const int64_t length = a->stft.shape.length, bins = a->stft.bins, own = a->block.channels.count;
    a->block.samples.first = start;
    SB_TRY(sb_agree(context, sb_source_read(context, a->aligned, &a->block)));
    memset(a->stack, 0, bins * sizeof *a->stack);
    for (int64_t k = 0; k < own; k++) {
        const double *samples = (const double *)a->block.values + k * length;
        memcpy(a->spectra + k * bins, sb_stft_segment(&a->stft, samples, 0),
               bins * sizeof *a->spectra);
        for (int64_t bin = 0; bin < bins; bin++)
            a->stack[bin] += a->spectra[k * bins + bin] / (double)a->aligned->channel_count;
    }
    sb_sum(context, (double *)a->stack, 2 * bins);
    if (!isfinite(creal(a->stack[0])))
        return SB_OK;
    const double share = 1 / ++sums->segments;
    for (int64_t bin = 0; bin < bins; bin++) {
        double power = 0;
        for (int64_t k = 0; k < own; k++)
            power += sb_squared(a->spectra[k * bins + bin]);
        sums->channels[bin] += share * (power - sums->channels[bin]);
        sums->stack[bin] += share * (sb_squared(a->stack[bin]) - sums->stack[bin]);
    }
    for (int64_t i = 0; i < own * bins; i++)
        sums->cross[i] += share * (a->spectra[i] * conj(a->stack[i % bins]) - sums->cross[i]);
    return SB_OK;
}

static sb_status measure(sb_pool *pool, analyser *a, const sb_spans *spans, int64_t hop,
                         cross_spectra *sums)
{
    *sums =
        (cross_spectra){0, SB_NEW(pool, a->stft.bins, double), SB_NEW(pool, a->stft.bins, double),
                        SB_NEW(pool, a->block.channels.count * a->stft.bins, double complex)};
    SB_TRY(sb_agree(pool->context, pool->status));
    for (const sb_range *span = spans->items; span < spans->items + spans->count; span++)
        for (int64_t start = span->first; start + a->stft.shape.length <= sb_end(*span);
             start += hop)
            SB_TRY(add_segment(pool->context, a, start, sums));
    return SB_OK;
}

/* What the stack leaves unexplained of a channel is the error of a regression on it. Segments a
 * quarter of their length apart count for half each. */
static void estimate_errors(sb_context *context, const analyser *a, const cross_spectra *loud,
                            const double *trust, double *errors)
{
    const int64_t bins = a->stft.bins;
    const double freedom = (double)a->aligned->channel_count * (loud->segments / 2 - 1);
    memcpy(errors, loud->channels, bins * sizeof *errors);
    for (int64_t i = 0; i < a->block.channels.count * bins; i++)
        errors[i % bins] -= sb_squared(loud->cross[i]) / loud->stack[i % bins];
    sb_sum(context, errors, bins);
    for (int64_t bin = 0; bin < bins; bin++)
        errors[bin] =
            freedom > 0 && trust[bin] > 0
                ? fmin(sqrt(fabs(errors[bin]) / (freedom * loud->stack[bin])) * trust[bin], 1)
                : trust[bin];
}

sb_status sb_measure_calibration(sb_context *context, sb_source *aligned, sb_range arrival,
                                 const sb_spans *noise, const sb_calibration *calibration)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const int64_t bins = calibration->bins, length = 2 * (bins - 1);
    const sb_range own = sb_my_share(context, aligned->channel_count);
    analyser a = {
        aligned,
        .block = {own, {0, length}, SB_DOUBLE, length, SB_NEW(&pool, own.count * length, double)},

        .spectra = SB_NEW(&pool, own.count * bins, double complex),
        .stack = SB_NEW(&pool, bins, double complex)};
    double *trust = calibration->trust;
    cross_spectra loud, quiet;
    SB_TRY(sb_agree(
        context,
        sb_stft_create(&pool, (sb_stft_shape){SB_DOUBLE, length, sb_periodic_hann}, &a.stft)));
    SB_TRY(measure(&pool, &a, &(sb_spans){&pool, &arrival, 1}, sb_max(length / HOPS, 1), &loud));
    SB_TRY(measure(&pool, &a, noise, length, &quiet));
    SB_REQUIRE(context, loud.segments > 0 && quiet.segments > 0,
               "%s has no %.4g s in which every channel is whole: move it, or leave the broken "
               "channels out with --channels",
               loud.segments > 0 ? "--noise" : "--calibrate",
               (double)length / aligned->sample_rate_hz);
    double clearest = 0;
    for (int64_t bin = 0; bin < bins; bin++) {
        const double power = fmax(loud.stack[bin] - quiet.stack[bin], 0);
        const double weight =
            power > 0 ? power / (pow(power, 2) + pow(HALF_TRUSTED * quiet.stack[bin], 2)) : 0;
        trust[bin] = weight * power;
        clearest = fmax(clearest, trust[bin]);
        for (int64_t k = 0, i = bin; k < own.count; k++, i += bins)
            calibration->values[own.first * bins + i] =
                1 + weight * (loud.cross[i] - quiet.cross[i] - power);
    }
    SB_REQUIRE(context, clearest > 0.5,
               "--calibrate holds no arrival that stands %.0f dB above the noise in the stack, at "
               "any frequency: choose a stronger one, or check the direction",
               sb_decibels(1 + HALF_TRUSTED));
    estimate_errors(context, &a, &loud, trust, calibration->errors);
    sb_gather_shares(context, calibration->values, aligned->channel_count,
                     bins * (int64_t)sizeof *calibration->values);
    return SB_OK;
}
