#include "beam/weighted_stack.h"

#include "numeric/stft.h"
#include "numeric/vector.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

enum { SHORTEST_SEGMENT = 8, LONGEST_SEGMENT = 256, FEWEST_SEGMENTS = 16, MOST_SEGMENTS = 48 };

/* Its side lobes fall by 30 dB an octave, so the channels need no prewhitening. */
static double squared_hann(int64_t t, int64_t count, double share)
{
    return pow(sb_periodic_hann(t, count, share), 2);
}

/* Each bin is averaged with its neighbours. Segments with a missing sample are passed over. */
static void invert_powers(int64_t bins, int64_t segments, const double complex *spectra,
                          double *inverse)
{
    double power[LONGEST_SEGMENT / 2 + 1] = {0}, whole = 0;
    for (int64_t s = 0; s < segments; s++) {
        if (!isfinite(sb_squared(spectra[s])))
            continue;
        whole++;
        for (int64_t bin = 0; bin < bins; bin++)
            power[bin] += sb_squared(spectra[bin * segments + s]);
    }
    for (int64_t bin = 0; bin < bins; bin++) {
        const double sum =
            power[sb_max(bin - 1, 0)] + power[bin] + power[sb_min(bin + 1, bins - 1)];
        inverse[bin] = sum > 0 ? whole / sum : 0;
    }
}

sb_status sb_weigh_channels(sb_pool *pool, const sb_record *record, const sb_filter *filter,
                            sb_range samples, sb_channel_weights *weights)
{
    SB_POOL(scratch, pool->context);
    const int64_t length = sb_clamp(sb_power_of_two(samples.count / FEWEST_SEGMENTS + 1),
                                    SHORTEST_SEGMENT, LONGEST_SEGMENT);
    const int64_t bins = length / 2 + 1;
    const int64_t segments = sb_clamp(3 * samples.count / length - 2, 1, MOST_SEGMENTS);
    samples.count = sb_max(samples.count, length);
    int64_t starts[MOST_SEGMENTS];
    for (int64_t s = 0; s < segments; s++)
        starts[s] = s * (samples.count - length) / sb_max(segments - 1, 1);
    *weights = (sb_channel_weights){bins, SB_NEW(pool, filter->own.count * bins, double)};
    SB_TRY(pool->status);
    double complex *spectra = SB_NEW(&scratch, bins * segments, double complex);
    double complex *widened = SB_NEW(&scratch, bins * segments, double complex);
    sb_reader reader;
    sb_stft stft;
    SB_TRY(sb_reader_create(&scratch, record, samples.count, &reader));
    SB_TRY(sb_stft_create(
        &scratch,
        (sb_stft_shape){record->precision, length, squared_hann, .simd = sb_simd_in_use()}, &stft));
    for (int64_t k = 0; k < filter->own.count; k++) {
        if (!sb_in_use(&filter->steering, filter->own.first + k))
            continue;
        SB_TRY(sb_reader_read(pool->context, &reader, filter->own.first + k, samples));
        sb_stft_transform(&stft, reader.samples, starts, segments, spectra, segments);
        sb_convert(2 * bins * segments, record->precision, spectra, SB_DOUBLE, widened);
        invert_powers(bins, segments, widened, weights->inverse_power + k * bins);
    }
    return SB_OK;
}

/* Those of the filter and of a weighted stack together. */
static sb_range lags_of_both(const sb_filter *filter, int64_t segment)
{
    return sb_between(sb_min(filter->lags.first, 1 - segment / 2),
                      sb_max(sb_end(filter->lags), segment / 2));
}

int64_t sb_weighted_stack_bytes(const sb_filter *filter, int ranks)
{
    const int64_t taps =
        sb_ceil_div(filter->channels, ranks) * lags_of_both(filter, LONGEST_SEGMENT).count;
    return (2 * taps + 4 * filter->channels) * (int64_t)sizeof(double);
}

/* The weights are a / P over the sum of a^2 / P, for amplitudes a and powers P. A Hann window on
 * their inverse transform keeps the stack distortionless. */
static void set_weighted_taps(sb_context *context, const sb_channel_weights *weights,
                              const sb_fft *fft, const sb_filter *stack)
{
    const int64_t bins = weights->bins, reach = bins - 1;
    const double *amplitudes = stack->amplitudes + stack->own.first, *cycle = fft->samples;
    double divisor[LONGEST_SEGMENT / 2 + 1] = {0}, window[LONGEST_SEGMENT / 2];
    for (int64_t k = 0; k < stack->own.count; k++)
        for (int64_t bin = 0; bin < bins; bin++)
            divisor[bin] += amplitudes[k] * amplitudes[k] * weights->inverse_power[k * bins + bin];
    sb_sum(context, divisor, bins);
    for (int64_t lag = 0; lag < reach; lag++)
        window[lag] = sb_hann((double)lag / (double)reach) / (double)fft->length;
    for (int64_t k = 0; k < stack->own.count; k++) {
        for (int64_t bin = 0; bin < bins; bin++)
            ((double complex *)fft->spectrum)[bin] =
                divisor[bin] > 0
                    ? amplitudes[k] * weights->inverse_power[k * bins + bin] / divisor[bin]
                    : 0;
        sb_fft_inverse(fft);
        double *taps = sb_filter_taps(stack, 0, k) - stack->lags.first;
        for (int64_t lag = 0; lag < reach; lag++)
            taps[lag] = taps[-lag] = window[lag] * cycle[lag];
    }
}

static sb_status create_both(sb_pool *pool, const sb_filter *filter, sb_range beams,
                             int64_t segment, sb_filter *both)
{
    int64_t *twice = SB_NEW(pool, 2 * beams.count, int64_t);
    *both = (sb_filter){.lags = lags_of_both(filter, segment), .own = filter->own};
    both->taps = SB_NEW(pool, 2 * beams.count * both->own.count * both->lags.count, double);
    SB_TRY(pool->status);
    for (int64_t b = 0; b < 2 * beams.count; b++)
        twice[b] = beams.first + b % beams.count;
    SB_TRY(sb_steering_select(pool, &filter->steering, (sb_indices){twice, 2 * beams.count},
                              (sb_indices){0}, &both->steering));
    both->steering.used = filter->steering.used;
    return SB_OK;
}

sb_status sb_add_weighted_stacks(sb_pool *pool, const sb_filter *filter, sb_range beams,
                                 const sb_channel_weights *weights, sb_filter *both)
{
    sb_fft fft;
    SB_TRY(sb_agree(pool->context, sb_fft_create(pool, SB_DOUBLE, 2 * (weights->bins - 1), &fft)));
    SB_TRY(sb_agree(pool->context, create_both(pool, filter, beams, fft.length, both)));
    for (int64_t b = 0; b < beams.count; b++) {
        const sb_filter stack = sb_one_beam(both, beams.count + b);
        for (int64_t k = 0; k < filter->own.count; k++)
            memcpy(sb_filter_taps(both, b, k) + filter->lags.first - both->lags.first,
                   sb_filter_taps(filter, beams.first + b, k), filter->lags.count * sizeof(double));
        /* Most beams have the last one's amplitudes, and so its weights. */
        if (b > 0 && !memcmp(stack.amplitudes, stack.amplitudes - stack.channels,
                             stack.channels * sizeof(double)))
            memcpy(stack.taps, sb_filter_taps(&stack, -1, 0),
                   stack.own.count * stack.lags.count * sizeof(double));
        else
            set_weighted_taps(pool->context, weights, &fft, &stack);
    }
    return SB_OK;
}
