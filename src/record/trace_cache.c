#include "record/trace_cache.h"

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
        .block = {.precision = SB_DOUBLE, .values = SB_NEW(pool, capacity, double)}};
    cache->stretch = sb_clamp(cache->span.count, 1, capacity);
    return pool->status;
}

static bool holds(sb_range range, int64_t index)
{
    return index >= range.first && index < sb_end(range);
}

sb_status sb_trace_view(sb_trace_cache *cache, int64_t channel, sb_range samples,
                        const double **values)
{
    sb_block *block = &cache->block;
    if (!holds(block->channels, channel) ||
        sb_overlap(block->samples, samples).count < samples.count) {
        const sb_range batch = {channel, cache->capacity / cache->stretch};
        const int64_t first =
            cache->stretch < cache->span.count ? samples.first : cache->span.first;
        block->channels = holds(cache->channels, channel) ? sb_overlap(batch, cache->channels)
                                                          : (sb_range){channel, 1};
        block->samples = sb_overlap((sb_range){first, cache->stretch}, cache->span);
        block->stride = block->samples.count;
        SB_TRY(sb_source_read(cache->context, cache->source, block));
    }
    *values = (const double *)block->values + (channel - block->channels.first) * block->stride +
              (samples.first - block->samples.first);
    return SB_OK;
}

sb_status sb_trace_read(sb_trace_cache *cache, int64_t channel, sb_range samples, double *values)
{
    for (int64_t t = samples.first; t < sb_end(samples);) {
        if (!holds(cache->span, t)) {
            values[t++ - samples.first] = NAN;
            continue;
        }
        const int64_t end = sb_min(sb_end(samples), sb_end(cache->span));
        const sb_range piece = {t, sb_min(end - t, cache->stretch)};
        const double *held;
        SB_TRY(sb_trace_view(cache, channel, piece, &held));
        memcpy(values + t - samples.first, held, piece.count * sizeof *values);
        t += piece.count;
    }
    return SB_OK;
}
