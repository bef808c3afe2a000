#include "numeric/fir.h"

#include "numeric/real.h"
#include "numeric/simd.h"

enum { PACKS = 8, TILE = PACKS * SB_PACK };

SB_VECTORISED void SB_GENERIC(sb_fir)(int64_t count, const sb_real *restrict in, int64_t tap_count,
                                      const sb_real *restrict taps, sb_real *restrict out)
{
    int64_t t = 0;
    for (; t + TILE <= count; t += TILE) {
        sb_pack sums[PACKS];
        SB_EACH (i, PACKS)
            sums[i] = (sb_pack){0};
        for (int64_t j = 0; j < tap_count; j++)
            SB_EACH (i, PACKS)
                sums[i] += taps[j] * ((const sb_pack *)(in + t - j))[i];
        SB_EACH (i, PACKS)
            ((sb_pack *)(out + t))[i] = sums[i];
    }
    for (; t < count; t++) {
        sb_real sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t j = 0; j < tap_count; j++)
            sum += taps[j] * in[t - j];
        out[t] = sum;
    }
}
