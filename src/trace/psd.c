#include "trace/psd.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "trace/all_pole.h"

#include <math.h>

enum { FEWEST_SAMPLES = 4, SHORTEST_SEGMENT = 64, LONGEST_SEGMENT = 4096, MOST_BINS = 1 << 24 };

static sb_status plan_welch(sb_context *context, const sb_spectrum_options *options,
                            double sample_rate_hz, sb_spectrum_estimator *estimator)
{
    const int64_t length = estimator->length;
    const int64_t usual = sb_clamp(sb_power_of_two(length / 8), SHORTEST_SEGMENT, LONGEST_SEGMENT);
    const int64_t segment = options->segment.samples || options->segment.seconds
                                ? sb_length_samples(options->segment, sample_rate_hz)
                                : sb_min(usual, length);
    SB_REQUIRE(context, !options->taps.samples && !options->taps.seconds && !options->frequencies,
               "--taps and --frequencies are for --method burg: Welch's method takes --segment");
    SB_REQUIRE(context, segment >= FEWEST_SAMPLES && segment <= length,
               "--segment is %lld samples: keep it from %d to the %lld in a window",
               (long long)segment, FEWEST_SAMPLES, (long long)length);
    SB_REQUIRE(context, options->overlap >= 0 && options->overlap < 1,
               "--overlap %g is not a fraction from 0 to below 1", options->overlap);
    estimator->piece = estimator->points = segment;
    estimator->hop = sb_max(segment - (int64_t)(options->overlap * (double)segment), 1);
    return SB_OK;
}

static sb_status plan_burg(sb_context *context, const sb_spectrum_options *options,
                           double sample_rate_hz, sb_spectrum_estimator *estimator)
{
    const int64_t usual = options->length_s > 0 ? 513 : 4097;
    const int64_t bins = options->frequencies ? options->frequencies : usual;
    SB_REQUIRE(context, !options->segment.samples && !options->segment.seconds,
               "--segment is for --method welch: Burg's method takes --taps");
    SB_REQUIRE(context, bins >= 2 && bins <= MOST_BINS, "--frequencies %lld is not from 2 to %d",
               (long long)bins, MOST_BINS);
    estimator->piece = estimator->length;
    estimator->points = 2 * (bins - 1);
    const sb_operator_options burg = {
        .kind = SB_OPERATOR_BURG, .sample_rate_hz = sample_rate_hz, .taps = options->taps};
    SB_TRY(sb_operator_begin(context, &burg, &estimator->burg));
    estimator->burg.series_name = "each window";
    estimator->burg.options.series.count = estimator->length;
    sb_operator_plan checked = estimator->burg;
    return sb_operator_settle(&checked);
}

sb_status sb_plan_spectrum(sb_context *context, const sb_spectrum_options *options, int64_t length,
                           double sample_rate_hz, sb_spectrum_estimator *estimator)
{
    *estimator = (sb_spectrum_estimator){.method = options->method, .length = length};
    SB_REQUIRE(context, length >= FEWEST_SAMPLES,
               "%lld samples are too few for a spectrum: give at least %d in a window",
               (long long)length, FEWEST_SAMPLES);
    SB_TRY(options->method == SB_SPECTRUM_BURG
               ? plan_burg(context, options, sample_rate_hz, estimator)
               : plan_welch(context, options, sample_rate_hz, estimator));
    estimator->bins = estimator->points / 2 + 1;
    estimator->step_hz = sample_rate_hz / (double)estimator->points;
    return SB_OK;
}

int64_t sb_spectrum_bytes(const sb_spectrum_estimator *estimator)
{
    return 4 * (estimator->piece + estimator->points) * (int64_t)sizeof(double);
}

sb_status sb_start_spectrum(sb_pool *pool, sb_spectrum_estimator *estimator)
{
    estimator->samples = SB_NEW(pool, estimator->piece, double);
    if (estimator->method == SB_SPECTRUM_BURG)
        return sb_fft_create(pool, SB_DOUBLE, estimator->points, &estimator->fft);
    return sb_welch_create(pool, estimator->piece, estimator->points, &estimator->welch);
}

static sb_status welch_power(sb_spectrum_estimator *estimator, sb_trace_cache *cache,
                             int64_t channel, int64_t first, double *power)
{
    const sb_numbers segment = {estimator->samples, estimator->piece};
    for (int64_t at = 0; at + segment.count <= estimator->length; at += estimator->hop) {
        SB_TRY(sb_trace_read(cache, channel, (sb_range){first + at, segment.count},
                             estimator->samples));
        sb_welch_add(&estimator->welch, segment.items, sb_mean(segment.count, segment.items));
    }
    sb_welch_take(&estimator->welch, power);
    return SB_OK;
}

/* `variance` is that of the samples used: the longest stretch without a gap. */
static sb_status burg_power(sb_spectrum_estimator *estimator, double *power, double *variance)
{
    SB_POOL(pool, estimator->burg.context);
    const sb_range run = sb_longest_run((sb_numbers){estimator->samples, estimator->length});
    double *samples = estimator->samples + run.first;
    sb_operator_plan plan = estimator->burg;
    plan.options.series = (sb_numbers){samples, run.count};
    const double mean = sb_mean(run.count, samples);
    for (int64_t t = 0; t < run.count; t++)
        samples[t] -= mean;
    const bool enough = run.count >= FEWEST_SAMPLES && sb_operator_settle(&plan) == SB_OK;
    *variance = enough ? sb_dot(run.count, samples, samples) / (double)run.count : NAN;
    if (!(*variance > 0 && isfinite(*variance))) {
        for (int64_t i = 0; i < estimator->bins; i++)
            power[i] = *variance;
        return SB_OK;
    }
    sb_operator *filter = NULL;
    SB_TRY(sb_operator_create(&pool, &plan, &filter));
    sb_all_pole_power(&estimator->fft, filter, power);
    return SB_OK;
}

sb_status sb_spectrum_of(sb_spectrum_estimator *estimator, sb_trace_cache *cache, int64_t channel,
                         int64_t first, double *psd, bool *resolved)
{
    SB_TIMED(cache->context, SB_STAGE_TRANSFORM);
    double variance = NAN, sum = 0;
    if (estimator->method == SB_SPECTRUM_BURG) {
        SB_TRY(sb_trace_read(cache, channel, (sb_range){first, estimator->length},
                             estimator->samples));
        SB_TRY(burg_power(estimator, psd, &variance));
    } else {
        SB_TRY(welch_power(estimator, cache, channel, first, psd));
    }
    const double sample_rate_hz = estimator->step_hz * (double)estimator->points;
    for (int64_t i = 0; i < estimator->bins; i++) {
        psd[i] *= (i == 0 || 2 * i == estimator->points ? 1 : 2) / sample_rate_hz;
        sum += psd[i] * estimator->step_hz;
    }
    *resolved = !(fabs(sum - variance) > 0.1 * variance);
    return SB_OK;
}
