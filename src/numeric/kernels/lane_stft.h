/* Real Fourier transforms of LANES segments at once, one in each lane, so that the butterflies
 * need no shuffles. Pairs of samples are taken as complex values, transformed at half the length,
 * and then separated. */
#ifndef SB_NUMERIC_KERNELS_LANE_STFT_H
#define SB_NUMERIC_KERNELS_LANE_STFT_H

#include "numeric/kernels/lanes.h"
#include "numeric/stft.h"

#include <string.h>

SB_INLINE split plus(split u, split v) { return (split){u.re + v.re, u.im + v.im}; }
SB_INLINE split minus(split u, split v) { return (split){u.re - v.re, u.im - v.im}; }

SB_INLINE split rotated(split v, const sb_real *roots, int64_t j)
{
    const split root = spread(roots[2 * j], roots[2 * j + 1]);
    return (split){v.re * root.re - v.im * root.im, v.re * root.im + v.im * root.re};
}

/* Lanes beyond `count` repeat the last segment. The window is halved for separate_bins. */
SB_INLINE void load_segments(const sb_stft *plan, const sb_real *series, const int64_t *starts,
                             int64_t count, vector *samples)
{
    const sb_real *segments[LANES], *window = plan->window;
    SB_EACH (i, LANES)
        segments[i] = series + starts[sb_min(i, count - 1)];
    for (int64_t t = 0, length = plan->shape.length; t < length; t += LANES) {
        const vector weights = *(const vector *)(window + t) / 2;
        vector square[LANES];
        SB_EACH (i, LANES)
            square[i] = weights * *(const unaligned *)(segments[i] + t);
        transpose(square);
        SB_EACH (i, LANES)
            samples[t + i] = square[i];
    }
}

/* Two steps of decimation in frequency, on four values `quarter` apart. */
SB_INLINE void butterfly(split *z, int64_t quarter, const sb_real *roots, int64_t j)
{
    const split even_sum = plus(z[0], z[2 * quarter]), even = minus(z[0], z[2 * quarter]);
    const split odd_sum = plus(z[quarter], z[3 * quarter]), odd = minus(z[quarter], z[3 * quarter]);
    const split first = {even.re + odd.im, even.im - odd.re}, second = minus(even_sum, odd_sum);
    const split third = {even.re - odd.im, even.im + odd.re};
    z[0] = plus(even_sum, odd_sum);
    z[quarter] = j ? rotated(second, roots, 2 * j) : second;
    z[2 * quarter] = j ? rotated(first, roots, j) : first;
    z[3 * quarter] = j ? rotated(third, roots, 3 * j) : third;
}

/* In place, leaving the bins in bit-reversed order. `roots` are of order 2 count. */
SB_INLINE void transform_lanes(split *values, int64_t count, const sb_real *roots)
{
    for (int64_t quarter = count / 4, step = 2; quarter > 0; quarter /= 4, step *= 4)
        for (split *z = values; z < values + count; z += 4 * quarter) {
            butterfly(z, quarter, roots, 0);
            for (int64_t j = 1; j < quarter; j++)
                butterfly(z + j, quarter, roots, j * step);
        }
    const bool step_left = __builtin_ctzll(count) % 2;
    for (split *z = values; step_left && z < values + count; z += 2) {
        const split u = z[0], v = z[1];
        z[0] = plus(u, v);
        z[1] = minus(u, v);
    }
}

SB_INLINE void store_bin(split bin, int64_t count, sb_real *out)
{
    lane_numbers alternate = {0};
    SB_EACH (lane, LANES)
        alternate[lane] = lane / 2 + lane % 2 * LANES;
    const vector low = shuffle(bin.re, bin.im, alternate);
    const vector high = shuffle(bin.re, bin.im, alternate + LANES / 2);
    if (count >= LANES) {
        ((unaligned *)out)[0] = low;
        ((unaligned *)out)[1] = high;
        prefetch(out + 4 * LANES - 1, 1); /* the bins are too many for the processor to follow */
    } else
        memcpy(out, &(split){low, high}, 2 * count * sizeof *out);
}

/* Bins k and half - k of the real series come from the same two of the complex one. */
SB_INLINE void separate_bins(const sb_stft *plan, const split *z, int64_t count, sb_real *out,
                             int64_t stride)
{
    const int64_t half = plan->shape.length / 2;
    const int32_t *reversed = plan->reversed;
    const sb_real *roots = plan->roots;
    for (int64_t k = 0; k <= half / 2; k++) {
        const split u = z[reversed[k]], v = z[reversed[half - k]];
        const split even = {u.re + v.re, u.im - v.im};
        const split odd = rotated((split){u.im + v.im, v.re - u.re}, roots, k);
        store_bin(plus(even, odd), count, out + 2 * k * stride);
        store_bin((split){even.re - odd.re, odd.im - even.im}, count,
                  out + 2 * (half - k) * stride);
    }
}

static void transform_segments(const sb_stft *plan, const void *series, const int64_t *starts,
                               int64_t count, void *spectra, int64_t stride)
{
    for (int64_t s = 0; s < count; s += LANES) {
        load_segments(plan, series, starts + s, count - s, plan->lanes);
        transform_lanes(plan->lanes, plan->shape.length / 2, plan->roots);
        separate_bins(plan, plan->lanes, count - s, (sb_real *)spectra + 2 * s, stride);
    }
}

#endif
