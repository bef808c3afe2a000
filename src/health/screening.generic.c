#include "health/screening.h"

#include "numeric/fir.h"
#include "numeric/real.h"
#include "numeric/simd.h"

#include <math.h>

SB_VECTORISED static int64_t count_plateaus(const sb_real *x, int64_t count, sb_real level)
{
    int plateaus = 0;
    for (int64_t t = 2; t < count; t++)
        plateaus += (x[t - 2] != level) & (x[t - 1] == level) & (x[t] == level);
    return plateaus;
}

/* Each lane has its own sums, so that none waits for another's. */
enum { LANES = 32 };
typedef struct {
    double sum[LANES], squares[LANES];
    sb_real present[LANES], least[LANES], most[LANES];
} lane_sums;

/* As one loop, this would choose between doubles by a test on singles, at half the speed. */
SB_INLINE void add_to_lanes(const sb_real *x, int64_t count, sb_real pivot, lane_sums *lanes)
{
    sb_real deviations[LANES];
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        const sb_real value = isnan(x[i]) ? pivot : x[i];
        const sb_real least = lanes->least[i], most = lanes->most[i];
        lanes->least[i] = value < least ? value : least;
        lanes->most[i] = value > most ? value : most;
        lanes->present[i] += isnan(x[i]) ? (sb_real)0 : 1;
        deviations[i] = value - pivot;
    }
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        lanes->sum[i] += deviations[i];
        lanes->squares[i] += (double)deviations[i] * deviations[i];
    }
}

SB_VECTORISED void SB_GENERIC(sb_measure_samples)(const void *samples, int64_t count,
                                                  sb_moments *moments, sb_health *health)
{
    const sb_real *x = samples;
    for (int64_t t = 0; moments->count == 0 && t < count; t++)
        if (!isnan(x[t])) {
            moments->pivot = health->least = health->most = x[t];
            break;
        }
    const sb_real pivot = (sb_real)moments->pivot;
    lane_sums lanes = {0};
    for (int i = 0; i < LANES; i++)
        lanes.least[i] = lanes.most[i] = pivot;
    for (int64_t t = 0; t + LANES <= count; t += LANES)
        add_to_lanes(x + t, LANES, pivot, &lanes);
    add_to_lanes(x + count - count % LANES, count % LANES, pivot, &lanes);
    sb_real least = pivot, most = pivot;
    for (int i = 0; i < LANES; i++) {
        moments->count += lanes.present[i];
        moments->sum += lanes.sum[i];
        moments->squares += lanes.squares[i];
        least = lanes.least[i] < least ? lanes.least[i] : least;
        most = lanes.most[i] > most ? lanes.most[i] : most;
    }
    if (least <= health->least)
        health->plateaus[0] =
            count_plateaus(x, count, least) + (least == health->least ? health->plateaus[0] : 0);
    if (most >= health->most)
        health->plateaus[1] =
            count_plateaus(x, count, most) + (most == health->most ? health->plateaus[1] : 0);
    health->least = fmin(health->least, least);
    health->most = fmax(health->most, most);
}

SB_VECTORISED void SB_GENERIC(sb_measure_cells)(const sb_screening *screening, const void *samples,
                                                int64_t count, int64_t skipped, void *scratch,
                                                float *power)
{
    sb_real taps[SB_MOST_WHITENING_ORDER + 1];
    for (int64_t j = 0; j <= screening->whitening_order; j++)
        taps[j] = (sb_real)screening->whitening[j];
    SB_GENERIC(sb_fir)(count, samples, screening->whitening_order + 1, taps, scratch);
    for (int64_t first = -skipped; first < count; first += screening->cell_samples) {
        const sb_range cell =
            sb_overlap((sb_range){first, screening->cell_samples}, (sb_range){0, count});
        const sb_real *y = (const sb_real *)scratch + cell.first, pivot = y[0];
        sb_real sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
        for (int64_t t = 0; t < cell.count; t++) {
            sum += y[t] - pivot;
            squares += (y[t] - pivot) * (y[t] - pivot);
        }
        const sb_real mean = sum / (sb_real)cell.count;
        *power++ = (float)(squares / (sb_real)cell.count - mean * mean);
    }
}
