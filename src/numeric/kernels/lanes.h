/* Vectors of SB_VECTOR_BYTES, for the kernels in this folder. The kernels are written once, in
 * headers, and compiled by avx2.generic.c and avx512.generic.c in each precision. */
#ifndef SB_NUMERIC_KERNELS_LANES_H
#define SB_NUMERIC_KERNELS_LANES_H

#include "core/sizes.h"
#include "numeric/real.h"
#include "numeric/simd.h"

typedef sb_real vector __attribute__((vector_size(SB_VECTOR_BYTES), may_alias));
typedef vector unaligned __attribute__((aligned(sizeof(sb_real))));

/* A complex value in each lane. */
typedef struct {
    vector re, im;
} split;

enum {
    LANES = SB_VECTOR_BYTES / sizeof(sb_real),
    LINE = 64 / sizeof(sb_real), /* reals in a cache line */
    REGISTERS = SB_VECTOR_BYTES == 64 ? 32 : 16
};

SB_INLINE void prefetch(const sb_real *reals, int64_t count)
{
    for (int64_t i = 0; i < count; i += LINE)
        __builtin_prefetch(reals + i);
}

/* The same value in every lane. */
SB_INLINE split spread(sb_real re, sb_real im)
{
    return (split){re - (vector){0}, im - (vector){0}};
}

/* Signs and conjugates are arguments, not negations, so that each ends up inside an instruction. */
typedef enum { MINUS = -1, PLUS = 1 } sign;
typedef enum { CONJUGATE = -1, PLAIN = 1 } form;

SB_INLINE vector fused(vector sum, int direction, vector a, vector b)
{
    return direction > 0 ? sum + a * b : sum - a * b;
}

/* sum plus or minus u v, with u plain or conjugated. */
SB_INLINE split accumulate(split sum, sign by, form as, split u, split v)
{
    return (split){fused(fused(sum.re, by, u.re, v.re), -by * as, u.im, v.im),
                   fused(fused(sum.im, by, u.re, v.im), by * as, u.im, v.re)};
}

typedef __typeof__(_Generic((sb_real)0, float : (int32_t)0, double : (int64_t)0)) lane_number;
typedef lane_number lane_numbers __attribute__((vector_size(SB_VECTOR_BYTES)));

/* Lanes picked from those of a, then b. It is quick when the choice is constant. */
SB_INLINE vector shuffle(vector a, vector b, lane_numbers choice)
{
#ifdef __clang__
    vector picked = {0};
    SB_EACH (lane, LANES)
        picked[lane] = choice[lane] < LANES ? a[choice[lane]] : b[choice[lane] - LANES];
    return picked;
#else
    return __builtin_shuffle(a, b, choice);
#endif
}

/* Swaps the off-diagonal quarters of the square, then those of each quarter, and so on. */
SB_INLINE void transpose(vector square[LANES])
{
    SB_EACH (level, __builtin_ctz(LANES)) {
        const int size = LANES / 2 >> level;
        lane_numbers upper = {0};
        SB_EACH (lane, LANES)
            upper[lane] = lane & size ? LANES + lane - size : lane;
        SB_EACH (i, LANES)
            if (!(i & size)) {
                const vector a = square[i], b = square[i + size];
                square[i] = shuffle(a, b, upper);
                square[i + size] = shuffle(a, b, upper + size);
            }
    }
}

SB_INLINE sb_real total(vector v)
{
    typedef sb_real narrow __attribute__((vector_size(16)));
    const union {
        vector whole;
        narrow parts[SB_VECTOR_BYTES / 16];
    } cut = {v};
    narrow sum = cut.parts[0];
    for (int i = 1; i < SB_VECTOR_BYTES / 16; i++)
        sum += cut.parts[i];
    sb_real result = sum[0];
    for (int i = 1; i < (int)(16 / sizeof result); i++)
        result += sum[i];
    return result;
}

#endif
