#include "numeric/fir.h"

#include "numeric/real.h"
#include "numeric/simd.h"

/* As many outputs as eight 256-bit registers hold. */
enum { TILE = 256 / sizeof(sb_real) };

SB_VECTORISED void SB_GENERIC(sb_fir)(int64_t count, const sb_real *restrict in, int64_t tap_count,
                                      const sb_real *restrict taps, sb_real *restrict out)
{
    int64_t t = 0;
    for (; t + TILE <= count; t += TILE) {
        sb_real sums[TILE] = {0};
        for (int64_t j = 0; j < tap_count; j++)
#pragma omp simd
            for (int i = 0; i < TILE; i++)
                sums[i] += taps[j] * in[t + i - j];
        for (int i = 0; i < TILE; i++)
            out[t + i] = sums[i];
    }
    for (; t < count; t++) {
        sb_real sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t j = 0; j < tap_count; j++)
            sum += taps[j] * in[t - j];
        out[t] = sum;
    }
}
