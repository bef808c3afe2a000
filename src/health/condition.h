/* What is known of one channel over the whole record. sb_assess_health fills it in. */
#ifndef SB_HEALTH_CONDITION_H
#define SB_HEALTH_CONDITION_H

#include "core/spans.h"

typedef struct sb_condition {
    sb_spans missing; /* gaps, dropouts, and times when the sensor has all but stopped */
    sb_spans bursts;  /* times when it is loud and its neighbours are not */
    sb_spans faults;  /* both together */
    bool spiked;      /* whether it has a lone sample at full scale, which is among the missing */

    /* The sound samples are (recorded - removed) / gain. */
    double removed; /* an offset that would leave single precision too few digits, or 0 */
    double gain;    /* signed, and exactly 1 unless the noise shows it to be wrong */

    /* Of the sound samples, when the channel first has any. */
    double mean;
    double level; /* their usual amplitude once whitened; 0 in a record without noise */
} sb_condition;

/* The share of the windows that a channel is missing or has a burst in. */
static inline double sb_faulty_share(const sb_condition *condition, const sb_spans *windows)
{
    int64_t faulty = 0;
    for (int64_t i = 0; i < windows->count; i++)
        faulty += sb_spans_total_within(&condition->faults, windows->items[i]);
    return (double)faulty / (double)sb_spans_total(windows);
}

/* A sensor 20 times louder or fainter than the others is broken or wrongly scaled. A faint one is
 * the more dangerous: a filter that seeks the least noise gives it all the weight. */
#define SB_BROKEN_POWER 400.0

static inline bool sb_is_broken(double relative_power)
{
    return relative_power > SB_BROKEN_POWER || relative_power * SB_BROKEN_POWER < 1;
}

#endif
