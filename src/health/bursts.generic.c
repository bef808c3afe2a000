#include "health/bursts.h"

#include "health/whitening.h"
#include "numeric/fir.h"
#include "numeric/real.h"
#include "numeric/simd.h"

#include <math.h>

enum { FEWEST_PRESENT = SB_CELL_SAMPLES / 4 };

/* Sums leave out NaN. */
SB_INLINE sb_real mean_of(const sb_real *x, sb_real *count)
{
    sb_real sum = 0, present = 0;
#pragma omp simd reduction(+ : sum, present)
    for (int t = 0; t < SB_CELL_SAMPLES; t++) {
        sum += isnan(x[t]) ? 0 : x[t];
        present += isnan(x[t]) ? 0 : 1;
    }
    *count = present;
    return sum / present;
}

SB_VECTORISED void SB_GENERIC(sb_measure_loudness)(const void *samples, int64_t cells,
                                                   sb_numbers whitening, void *scratch,
                                                   float *power, double *means)
{
    sb_real taps[SB_MOST_WHITENING_ORDER + 1], present;
    for (int64_t j = 0; j < whitening.count; j++)
        taps[j] = (sb_real)whitening.items[j];
    SB_GENERIC(sb_fir)(cells * SB_CELL_SAMPLES, samples, whitening.count, taps, scratch);
    for (int64_t i = 0; i < cells; i++) {
        if (means)
            means[i] = mean_of((const sb_real *)samples + i * SB_CELL_SAMPLES, &present);
        const sb_real *y = (const sb_real *)scratch + i * SB_CELL_SAMPLES;
        const sb_real mean = mean_of(y, &present);
        sb_real fourth = 0;
#pragma omp simd reduction(+ : fourth)
        for (int t = 0; t < SB_CELL_SAMPLES; t++) {
            const sb_real square = isnan(y[t]) ? 0 : (y[t] - mean) * (y[t] - mean);
            fourth += square * square;
        }
        power[i] = present < FEWEST_PRESENT ? NAN : sqrtf((float)(fourth / (3 * present)));
    }
}
