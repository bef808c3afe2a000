/* Reads a record one trace at a time, from blocks large enough for the source to be quick: several
 * whole traces if they fit, and otherwise a stretch of one. All calls are local. */
#ifndef SB_RECORD_TRACE_CACHE_H
#define SB_RECORD_TRACE_CACHE_H

#include "record/source.h"

typedef struct {
    sb_context *context;
    sb_source *source;
    sb_range channels, span; /* what is worth reading ahead; samples outside the span are NaN */
    int64_t capacity;
    int64_t stretch; /* the most samples held of a channel; lower it to hold more channels */
    sb_block block;
} sb_trace_cache;

/* It keeps `capacity` doubles, at least 1. */
sb_status sb_trace_cache_create(sb_pool *pool, sb_source *source, sb_range channels, sb_range span,
                                int64_t capacity, sb_trace_cache *cache);

/* Points at samples that lie within the span and are no more than a stretch, until the next call.
 */
sb_status sb_trace_view(sb_trace_cache *cache, int64_t channel, sb_range samples,
                        const double **values);

/* Copies any samples of any channel. */
sb_status sb_trace_read(sb_trace_cache *cache, int64_t channel, sb_range samples, double *values);

/* How many traces of `bytes` each to take at once: enough for large reads and writes, few enough
 * to stay in cache, within `memory`, and at least 1. */
int64_t sb_traces_at_once(int64_t bytes, int64_t memory);

#endif
