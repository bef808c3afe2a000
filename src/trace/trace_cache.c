#include "trace/trace_cache.h"

#include <math.h>
#include <string.h>

enum { CACHED_BYTES = 2 << 20, LEAST_TRACES = 32, LARGEST_BYTES = 256 << 20 };

int64_t sb_traces_at_once(int64_t bytes, int64_t memory)
{
    return sb_clamp(sb_max(CACHED_BYTES / bytes, LEAST_TRACES), 1,
                    sb_min(memory, LARGEST_BYTES) / bytes);
}

sb_status sb_trace_cache_create(sb_pool *pool, sb_source *source, sb_range channels, sb_range span,
                                int64_t capacity, sb_trace_cache *cache)
{
    *cache = (sb_trace_cache){
        .context = pool->context,
        .source = source,
        .channels = channels,
        .span = sb_overlap(span, sb_source_extent(source)),
        .capacity = capacity,
        .block = {.precision = SB_DOUBLE, .values = SB_NEW(pool, double, capacity)}};
    return pool->status;
}

static bool holds(sb_range range, int64_t index)
{
    return index >= range.first && index < sb_end(range);
}

static sb_status refill(sb_trace_cache *cache, int64_t channel, int64_t sample)
{
    sb_block *block = &cache->block;
    const int64_t whole_traces = cache->capacity / cache->span.count;
    block->channels = (sb_range){channel, 1};
    if (whole_traces > 0 && holds(cache->channels, channel))
        block->channels = sb_overlap((sb_range){channel, whole_traces}, cache->channels);
    block->samples = whole_traces > 0
                         ? cache->span
                         : sb_overlap((sb_range){sample, cache->capacity}, cache->span);
    block->stride = block->samples.count;
    return sb_source_read(cache->context, cache->source, block);
}

sb_status sb_trace_read(sb_trace_cache *cache, int64_t channel, sb_range samples, double *values)
{
    const sb_block *block = &cache->block;
    for (int64_t t = samples.first; t < sb_end(samples);) {
        if (!holds(cache->span, t)) {
            values[t++ - samples.first] = NAN;
            continue;
        }
        if (!holds(block->channels, channel) || !holds(block->samples, t))
            SB_TRY(refill(cache, channel, t));
        const int64_t count = sb_min(sb_end(samples), sb_end(block->samples)) - t;
        const double *row =
            (double *)block->values + (channel - block->channels.first) * block->stride;
        memcpy(values + t - samples.first, row + t - block->samples.first, count * sizeof *values);
        t += count;
    }
    return SB_OK;
}
