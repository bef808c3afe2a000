#include "numeric/stft.h"

#include "numeric/vector.h"

#include <math.h>

/* Longer transforms overflow the second-level cache when every lane holds one. */
enum { SHORTEST = 16, LONGEST = 8192, WIDEST_VECTOR = 64 };

static sb_stft_kernel *lane_kernel(sb_simd simd, sb_precision precision, int64_t length)
{
    if (simd == SB_SIMD_NONE || length < SHORTEST || length > LONGEST ||
        length != sb_power_of_two(length))
        return NULL;
#ifdef __x86_64__
    if (simd == SB_SIMD_AVX512)
        return precision == SB_SINGLE ? sb_stft_avx512_single : sb_stft_avx512_double;
    return precision == SB_SINGLE ? sb_stft_avx2_single : sb_stft_avx2_double;
#else
    (void)precision;
    return NULL;
#endif
}

static sb_status prepare_lanes(sb_pool *pool, sb_precision precision, sb_stft *plan)
{
    const int32_t half = (int32_t)(plan->shape.length / 2);
    plan->roots = sb_allocate(pool, 2 * plan->shape.length, sb_real_bytes(precision));
    plan->reversed = SB_NEW(pool, half + 1, int32_t);
    plan->lanes = sb_allocate(pool, plan->shape.length, WIDEST_VECTOR);
    SB_TRY(pool->status);
    for (int64_t j = 0; j < plan->shape.length; j++) {
        const double complex root = cexp(-I * M_PI * (double)j / half);
        sb_convert(2, SB_DOUBLE, &root, precision, sb_real_at(plan->roots, precision, 2 * j));
    }
    for (int32_t k = 1; k < half; k++)
        plan->reversed[k] = plan->reversed[k / 2] / 2 + k % 2 * half / 2;
    return SB_OK;
}

static double weight(const sb_stft *plan, int64_t t, int64_t count)
{
    return plan->scale * (plan->shape.taper ? plan->shape.taper(t, count, plan->shape.share) : 1);
}

sb_status sb_stft_create(sb_pool *pool, sb_stft_shape shape, sb_stft *plan)
{
    const sb_precision precision = shape.precision;
    shape.padded = sb_max(shape.padded, shape.length);
    *plan = (sb_stft){.shape = shape, .bins = shape.padded / 2 + 1, .scale = 1};
    plan->window = sb_allocate(pool, shape.length, sb_real_bytes(precision));
    SB_TRY(pool->status);
    double squares = 0;
    for (int64_t t = 0; shape.energy > 0 && t < shape.length; t++)
        squares += pow(weight(plan, t, shape.length), 2);
    plan->scale = squares > 0 ? sqrt(shape.energy / squares) : 1;
    for (int64_t t = 0; t < shape.length; t++)
        sb_convert(1, SB_DOUBLE, &(double){weight(plan, t, shape.length)}, precision,
                   sb_real_at(plan->window, precision, t));
    if (shape.padded == shape.length)
        plan->kernel = lane_kernel(shape.simd, precision, shape.length);
    if (plan->kernel)
        return prepare_lanes(pool, precision, plan);
    plan->kernel = precision == SB_SINGLE ? sb_stft_fftw_single : sb_stft_fftw_double;
    return sb_fft_create(pool, precision, shape.padded, &plan->fft);
}

SB_VECTORISED const double complex *sb_stft_segment(const sb_stft *plan, const double *samples,
                                                    double offset)
{
    const double *window = plan->window;
    double *tapered = plan->fft.samples;
    for (int64_t t = 0; t < plan->shape.length; t++)
        tapered[t] = (samples[t] - offset) * window[t];
    sb_fft_forward(&plan->fft);
    return plan->fft.spectrum;
}

const double complex *sb_stft_runs(const sb_stft *plan, const double *samples)
{
    const int64_t length = plan->shape.length;
    const double mean = sb_mean(length, samples);
    if (isfinite(mean))
        return sb_stft_segment(plan, samples, mean);
    double *tapered = plan->fft.samples;
    for (int64_t first = 0, end = 0; first < length; first = ++end) {
        while (end < length && isfinite(samples[end]))
            end++;
        const double offset = sb_mean(end - first, samples + first);
        for (int64_t t = first; t < sb_min(end + 1, length); t++)
            tapered[t] = t < end ? (samples[t] - offset) * weight(plan, t - first, end - first) : 0;
    }
    sb_fft_forward(&plan->fft);
    return plan->fft.spectrum;
}

int64_t sb_stft_bytes(sb_precision precision, int64_t length)
{
    return sb_product(length,
                      4 * sb_real_bytes(precision) + (length > LONGEST ? 0 : WIDEST_VECTOR));
}
