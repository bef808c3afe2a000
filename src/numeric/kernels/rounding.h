/* Snapshots rounded to 16-bit integers, whose products run at twice the rate of floats'.
 *
 * Each channel is scaled to the same norm, so by Cauchy and Schwarz no sum of products leaves 32
 * bits, and every sum is exact. The matrix is thus that of the snapshots plus white noise, 72 dB
 * under each channel's own power, and it stays positive. Two snapshots share a lane of 32 bits. */
#ifndef SB_NUMERIC_KERNELS_ROUNDING_H
#define SB_NUMERIC_KERNELS_ROUNDING_H

#include "numeric/kernels/lanes.h"

#include <math.h>

typedef uint32_t pairs __attribute__((vector_size(SB_VECTOR_BYTES)));
typedef int32_t whole_numbers __attribute__((vector_size(SB_VECTOR_BYTES)));
typedef uint16_t shorts __attribute__((vector_size(SB_VECTOR_BYTES)));
typedef float singles __attribute__((vector_size(SB_VECTOR_BYTES)));
typedef uint32_t pair __attribute__((may_alias));

/* With this norm, the sum of a real and an imaginary part still fits 16 bits. */
enum { ROUNDED_NORM = 23000 };

/* Each lane gains the products of the two signed halves of a and b. The including file may name an
 * instruction for that, and says by SB_HAS_PAIR_PRODUCTS whether the processor has it. */
SB_INLINE pairs add_pair_products(pairs sum, pairs a, pairs b)
{
#ifdef SB_ADD_PAIR_PRODUCTS
    SB_ADD_PAIR_PRODUCTS(sum, a, b);
    return sum;
#else
    return sum + (pairs)(((whole_numbers)a >> 16) * ((whole_numbers)b >> 16)) +
           (pairs)(((whole_numbers)(a << 16) >> 16) * ((whole_numbers)(b << 16) >> 16));
#endif
}

SB_INLINE vector to_reals(pairs sums)
{
    return (vector) __builtin_convertvector((whole_numbers)sums, singles);
}

/* What a step of 1 will stand for. It is not finite if the values are not. */
SB_INLINE sb_real rounding_step(int64_t count, const sb_real *x)
{
    vector squares[2] = {0};
    int64_t i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES)
        SB_EACH (h, 2)
            squares[h] += ((const unaligned *)(x + i))[h] * ((const unaligned *)(x + i))[h];
    sb_real sum = total(squares[0] + squares[1]) + 1e-30f; /* for the squares that underflow */
    for (; i < count; i++)
        sum += x[i] * x[i];
    return (sb_real)sqrt((double)sum) / ROUNDED_NORM;
}

SB_INLINE uint32_t nearest(sb_real value) { return (uint32_t)(int32_t)(value + 32768.5f) - 32768; }

SB_INLINE uint32_t join(uint32_t low, uint32_t high) { return (low & 0xffff) | high << 16; }

/* Rounds `count` snapshots a + ib to a, b and a - b. Each pairs with that half the count later, and
 * the last of an odd count with zero. Returns the step. */
SB_INLINE sb_real round_channel(int64_t count, const sb_real *restrict x, pair *restrict a,
                                pair *restrict b, pair *restrict difference)
{
    const sb_real step = rounding_step(2 * count, x), scale = 1 / step;
    const int64_t half = count / 2;
    if (!isfinite(step))
        return NAN;
#pragma omp simd
    for (int64_t n = 0; n < half; n++) {
        const uint32_t a_low = nearest(scale * x[2 * n]), b_low = nearest(scale * x[2 * n + 1]);
        const uint32_t a_high = nearest(scale * x[2 * (half + n)]);
        const uint32_t b_high = nearest(scale * x[2 * (half + n) + 1]);
        a[n] = join(a_low, a_high);
        b[n] = join(b_low, b_high);
        difference[n] = join(a_low - b_low, a_high - b_high);
    }
    if (count % 2) {
        a[half] = join(nearest(scale * x[4 * half]), 0);
        b[half] = join(nearest(scale * x[4 * half + 1]), 0);
        difference[half] = join(a[half] - b[half], 0);
    }
    return step;
}

#endif
