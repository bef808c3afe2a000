#include "numeric/stft.h"

#include "numeric/vector.h"

#include <complex.h>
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
    const int32_t half = (int32_t)(plan->length / 2);
    plan->roots = sb_allocate(pool, 2 * plan->length, sb_real_bytes(precision));
    plan->reversed = SB_NEW(pool, int32_t, half + 1);
    plan->lanes = sb_allocate(pool, plan->length, WIDEST_VECTOR);
    SB_TRY(pool->status);
    for (int64_t j = 0; j < plan->length; j++) {
        const double complex root = cexp(-I * M_PI * (double)j / half);
        sb_convert(2, SB_DOUBLE, &root, precision, sb_real_at(plan->roots, precision, 2 * j));
    }
    for (int32_t k = 1; k < half; k++)
        plan->reversed[k] = plan->reversed[k / 2] / 2 + k % 2 * half / 2;
    return SB_OK;
}

sb_status sb_stft_create(sb_pool *pool, sb_simd simd, sb_precision precision, int64_t length,
                         const double *window, sb_stft *plan)
{
    *plan = (sb_stft){.kernel = lane_kernel(simd, precision, length),
                      .length = length,
                      .window = sb_allocate(pool, length, sb_real_bytes(precision))};
    SB_TRY(pool->status);
    for (int64_t t = 0; t < length; t++)
        sb_convert(1, SB_DOUBLE, window ? window + t : &(double){1}, precision,
                   sb_real_at(plan->window, precision, t));
    if (plan->kernel)
        return prepare_lanes(pool, precision, plan);
    plan->kernel = precision == SB_SINGLE ? sb_stft_fftw_single : sb_stft_fftw_double;
    return sb_fft_create(pool, precision, length, &plan->fft);
}

int64_t sb_stft_bytes(sb_precision precision, int64_t length)
{
    return sb_product(length,
                      4 * sb_real_bytes(precision) + (length > LONGEST ? 0 : WIDEST_VECTOR));
}
