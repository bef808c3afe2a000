#include "formats/clock.h"

#include "numeric/vector.h"

#include <math.h>

/* In samples: times that were printed with too few decimals are off by as much. */
static const double MOST_JITTER = 0.4;

static double step_before(const sb_sample_clock *clock, int64_t i)
{
    return sb_utc_between(clock->times[i - 1], clock->times[i]);
}

static double shortest_rate(double stated_hz, double interval, double doubt)
{
    if (stated_hz > 0 && fabs(1 / stated_hz - interval) <= doubt)
        return stated_hz;
    for (int digits = 1; digits <= 9; digits++) {
        if (fabs(1 / sb_to_digits(1 / interval, digits) - interval) <= doubt)
            return sb_to_digits(1 / interval, digits);
        if (fabs(sb_to_digits(interval, digits) - interval) <= doubt)
            return 1 / sb_to_digits(interval, digits);
    }
    return 1 / interval;
}

sb_status sb_fit_clock(sb_context *context, double stated_hz, sb_sample_clock *clock)
{
    SB_POOL(pool, context);
    clock->rate_hz = stated_hz;
    clock->fault = -1;
    if (clock->count < 2)
        return SB_OK;
    double *steps = SB_NEW(&pool, clock->count - 1, double);
    SB_TRY(pool.status);
    for (int64_t i = clock->count - 1; i > 0; i--) {
        steps[i - 1] = step_before(clock, i);
        clock->fault = steps[i - 1] > 0 ? clock->fault : i;
    }
    if (clock->fault >= 0)
        return SB_OK;
    const double usual = sb_median(clock->count - 1, steps);
    double least = INFINITY, most = 0, seconds = 0;
    int64_t even = 0, first_uneven = -1, run_start = 0;
    for (int64_t i = 1; i <= clock->count; i++) {
        const double step = i < clock->count ? step_before(clock, i) : INFINITY;
        if (fabs(step / usual - 1) <= MOST_JITTER) {
            least = fmin(least, step);
            most = fmax(most, step);
            even++;
            continue;
        }
        seconds += sb_utc_between(clock->times[run_start], clock->times[i - 1]);
        run_start = i;
        first_uneven = first_uneven < 0 ? i : first_uneven;
    }
    const int64_t breaks = clock->count - 1 - even;
    if (even == 0 || breaks > 1 + even / 10) {
        clock->fault = first_uneven;
        return SB_OK;
    }
    /* Rounding moves the length of each run by at most the spread of the steps. */
    clock->rounding_s = most - least + 1e-9;
    const double doubt = clock->rounding_s * (double)(breaks + 1) / (double)even;
    clock->rate_hz = shortest_rate(stated_hz, seconds / (double)even, doubt);
    return SB_OK;
}

sb_utc sb_clock_time(const sb_sample_clock *clock, int64_t sample)
{
    const double seconds = sb_utc_between(clock->times[0], clock->times[sample]);
    const double on_grid = round(seconds * clock->rate_hz) / clock->rate_hz;
    return fabs(on_grid - seconds) <= clock->rounding_s ? sb_utc_add(clock->times[0], on_grid)
                                                        : clock->times[sample];
}

int64_t sb_clock_run(const sb_sample_clock *clock, int64_t first)
{
    int64_t count = 1;
    while (first + count < clock->count &&
           fabs(sb_utc_between(clock->times[first], clock->times[first + count]) * clock->rate_hz -
                (double)count) <= MOST_JITTER)
        count++;
    return count;
}
