/* A set of sample indices, kept as sorted ranges that do not touch. */
#ifndef SB_CORE_SPANS_H
#define SB_CORE_SPANS_H

#include "core/pool.h"

/* Start from {.pool = pool}. If memory runs out the set stops growing and the pool has failed. */
typedef struct {
    sb_pool *pool;
    sb_range *items;
    int64_t count, capacity;
} sb_spans;

/* Quickest in rising order. */
void sb_spans_add(sb_spans *spans, sb_range range);

/* New sets, in `pool`. */
sb_spans sb_spans_within(sb_pool *pool, const sb_spans *spans, sb_range limits);
sb_spans sb_spans_without(sb_pool *pool, const sb_spans *spans, const sb_spans *removed);
sb_spans sb_spans_union(sb_pool *pool, const sb_spans *a, const sb_spans *b);

/* A view of the ranges that overlap `range`, uncut. */
sb_spans sb_spans_touching(const sb_spans *spans, sb_range range);

int64_t sb_spans_total(const sb_spans *spans);
int64_t sb_spans_total_within(const sb_spans *spans, sb_range limits);
int64_t sb_spans_longest(const sb_spans *spans);

/* From the first index to the last. */
sb_range sb_spans_hull(const sb_spans *spans);

/* The index that has `before` of the set's indices before it, or the end of the hull. */
int64_t sb_spans_index(const sb_spans *spans, int64_t before);

#endif
