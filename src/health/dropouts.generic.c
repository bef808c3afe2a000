#include "health/dropouts.h"

#include "core/sizes.h"
#include "numeric/real.h"
#include "numeric/simd.h"
#include "numeric/vector.h"

#include <tgmath.h>

enum { FEWEST_ZEROS = 5, CONTEXT = 16, STRIDE = 64 };

/* No wave that has passed a recorder's anti-alias filter jumps by this many of its usual steps. */
static const double WILD_STEPS = 200;

/* Whether a run that may be a dropout starts at x[0]. */
SB_INLINE bool is_suspect(const sb_real *x)
{
    const sb_real before = fabs(x[-1] - x[-2]) + fabs(x[-2] - x[-3]) + fabs(x[-3] - x[-4]);
    const bool flat = (x[0] == x[1]) & (x[0] == x[2]) & (x[0] == x[3]) & (x[0] == x[4]);
    const bool after_gap = (isnan(before) != 0) & !isnan(x[0]);
    return flat | after_gap | (fabs(x[0] - x[-1]) > (sb_real)(WILD_STEPS / 10) * before);
}

static bool is_dropout(const sb_real *x, int64_t count, sb_range run, bool spikes)
{
    if (run.count >= SB_FLAT_SAMPLES)
        return true;
    double steps[2 * CONTEXT];
    bool repeats = false;
    for (int i = 0; i < 2 * CONTEXT; i++) {
        const int64_t t = i < CONTEXT ? run.first - 2 - i : sb_end(run) + i - CONTEXT;
        steps[i] = t >= 0 && t + 1 < count ? fabs((double)x[t + 1] - x[t]) : NAN;
        repeats |= steps[i] == 0;
    }
    const double value = x[run.first], step = sb_median(2 * CONTEXT, steps);
    if (value == 0 && run.count >= FEWEST_ZEROS && !repeats)
        return true;
    const double jump = fmin(fabs(value - x[run.first - 1]),
                             sb_end(run) < count ? fabs(value - x[sb_end(run)]) : NAN);
    return step > 0 && jump > WILD_STEPS * step &&
           (spikes || run.count > 1 || value == 0 || fabs(value) >= SB_FULL_SCALE);
}

/* Returns the end of the run of equal values that holds x[t]. */
static int64_t judge_run(sb_real *x, int64_t count, int64_t t, bool spikes, bool *spiked)
{
    int64_t first = t, end = t + 1;
    while (first > 1 && x[first - 1] == x[t])
        first--;
    while (end < count && x[end] == x[t])
        end++;
    if (!is_dropout(x, count, sb_between(first, end), spikes))
        return end;
    *spiked |= end - first == 1 && x[t] != 0;
    while (first < end)
        x[first++] = NAN;
    return end;
}

SB_VECTORISED bool SB_GENERIC(sb_mask_dropouts)(void *samples, int64_t count, bool spikes)
{
    sb_real *x = samples;
    bool spiked = false;
    for (int64_t t = 4; t < count - 4;) {
        const int64_t end = sb_min(t + STRIDE, count - 4);
        int suspects = 0;
#pragma omp simd reduction(| : suspects)
        for (int64_t i = t; i < end; i++)
            suspects |= (int)is_suspect(x + i) | (fabs(x[i]) == INFINITY);
        if (!suspects)
            t = end;
        while (t < end) {
            x[t] = isinf(x[t]) ? NAN : x[t];
            t = is_suspect(x + t) ? judge_run(x, count, t, spikes, &spiked) : t + 1;
        }
    }
    return spiked;
}
