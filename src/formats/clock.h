/* The rate and the breaks of samples that each carry their own time. */
#ifndef SB_FORMATS_CLOCK_H
#define SB_FORMATS_CLOCK_H

#include "core/pool.h"
#include "core/utc.h"

typedef struct {
    const sb_utc *times;
    int64_t count;
    double rate_hz;
    double rounding_s; /* by which the times seem to have been rounded */
    int64_t fault;     /* the first time that does not rise, or is one of many uneven ones; or -1 */
} sb_sample_clock;

/* Finds the rate, or the fault. The rate is `stated_hz` if the times bear that out or are too few,
 * and otherwise the shortest number that explains them within their own rounding. */
sb_status sb_fit_clock(sb_context *context, double stated_hz, sb_sample_clock *clock);

/* How many samples from `first` on keep to the clock. */
int64_t sb_clock_run(const sb_sample_clock *clock, int64_t first);

/* The time of a sample: on the first one's grid, if only rounding keeps it off that. */
sb_utc sb_clock_time(const sb_sample_clock *clock, int64_t sample);

#endif
