#include "health/bursts.h"

#include "health/whitening.h"
#include "numeric/fir.h"
#include "numeric/real.h"
#include "numeric/simd.h"

#include <math.h>

enum { FEWEST_PRESENT = SB_CELL_SAMPLES / 4 };

/* The sum over a cell of (x - level) to the power 1, 2 or 4. It leaves out NaN, which is
 * rare, and says how many samples were `present`. */
SB_INLINE sb_real sum_powers(const sb_real *x, sb_real level, int power, int *present)
{
    sb_pack sums = {0};
    SB_EACH (i, SB_CELL_SAMPLES / SB_PACK) {
        const sb_pack y = ((const sb_pack *)x)[i] - level;
        if (power == 4)
            sums += y * y * (y * y);
        else if (power == 2)
            sums += y * y;
        else
            sums += y;
    }
    sb_real sum = 0;
    SB_EACH (i, SB_PACK / 4)
        sum += (sums[4 * i] + sums[4 * i + 1]) + (sums[4 * i + 2] + sums[4 * i + 3]);
    *present = SB_CELL_SAMPLES;
    if (!isnan(sum))
        return sum;
    sum = 0;
    for (int t = 0; t < SB_CELL_SAMPLES; t++) {
        const sb_real y = isnan(x[t]) ? 0 : x[t] - level;
        sum += power == 4 ? y * y * (y * y) : power == 2 ? y * y : y;
        *present -= isnan(x[t]) != 0;
    }
    return sum;
}

SB_INLINE sb_real mean_of(const sb_real *x)
{
    int present;
    const sb_real sum = sum_powers(x, 0, 1, &present);
    return sum / (sb_real)present;
}

SB_VECTORISED void SB_GENERIC(sb_measure_loudness)(const void *samples, int64_t cells,
                                                   sb_numbers whitening, void *scratch,
                                                   const sb_loudness *out)
{
    sb_real taps[SB_MOST_WHITENING_ORDER + 1];
    for (int64_t j = 0; j < whitening.count; j++)
        taps[j] = (sb_real)whitening.items[j];
    SB_GENERIC(sb_fir)(cells * SB_CELL_SAMPLES, samples, whitening.count, taps, scratch);
    for (int64_t i = 0; i < cells; i++) {
        const sb_real *x = (const sb_real *)samples + i * SB_CELL_SAMPLES, mean = mean_of(x);
        const sb_real *y = (const sb_real *)scratch + i * SB_CELL_SAMPLES;
        int present;
        const sb_real squares = sum_powers(x, mean, 2, &present);
        out->mean[i] = mean;
        out->variance[i] = present < FEWEST_PRESENT ? NAN : (float)(squares / (sb_real)present);
        const sb_real fourth = sum_powers(y, mean_of(y), 4, &present);
        out->power[i] =
            present < FEWEST_PRESENT ? NAN : sqrtf((float)(fourth / (sb_real)(3 * present)));
    }
}
