/* One pass over the whole record, to find what each channel lacks and when it is disturbed. */
#ifndef SB_HEALTH_FAULTS_H
#define SB_HEALTH_FAULTS_H

#include "health/condition.h"
#include "record/source.h"

typedef struct {
    sb_source *source;
    sb_precision precision; /* to read it in */
    sb_numbers whitening;   /* empty if the record has no noise: only NaN is then a fault */
    bool keep_bursts;
} sb_fault_search;

/* The record, and as much of its margins as filters reach into. */
static inline sb_range sb_examined_samples(const sb_source *source)
{
    return sb_overlap(sb_source_extent(source),
                      sb_widen((sb_range){0, source->sample_count}, 4096));
}

/* Collective. Fills in the spans, the mean and the level of every channel's condition, on every
 * rank. */
sb_status sb_find_faults(sb_pool *pool, const sb_fault_search *search, sb_condition *conditions);

#endif
