#include "record/tile_cache.h"

#include "numeric/vector.h"

/* A slot holds one tile of a batch of channels. Links count from 1, so that 0 is none. */
typedef struct {
    int64_t batch, tile, next;
    bool filled;
} slot;

struct sb_cache {
    sb_cache_plan plan;
    slot *slots;
    int64_t *chains; /* a hash table with a chain for each slot */
    int64_t count, oldest;
    double *values; /* [slot][channel][sample]; untouched pages cost nothing */
};

sb_status sb_cache_create(sb_pool *pool, const sb_cache_plan *plan, sb_cache **cache)
{
    const int64_t slot_bytes = plan->batch * plan->tile * (int64_t)sizeof(double);
    const int64_t all = sb_product(sb_ceil_div(plan->channels, plan->batch),
                                   sb_ceil_div(plan->samples.count, plan->tile));
    const int64_t count = sb_clamp(plan->bytes / slot_bytes, 1, all);
    sb_cache made = {*plan, SB_NEW(pool, count, slot), SB_NEW(pool, count, int64_t), count,
                     .values = sb_allocate(pool, count, slot_bytes)};
    *cache = SB_NEW(pool, 1, sb_cache);
    SB_TRY(pool->status);
    **cache = made;
    return SB_OK;
}

/* The link that leads to a tile's slot, or the 0 that ends its chain. */
static int64_t *find_link(const sb_cache *cache, int64_t batch, int64_t tile)
{
    const uint64_t hash = (uint64_t)batch * UINT64_C(2654435761) + (uint64_t)tile;
    int64_t *link = &cache->chains[hash % (uint64_t)cache->count];
    while (*link &&
           (cache->slots[*link - 1].batch != batch || cache->slots[*link - 1].tile != tile))
        link = &cache->slots[*link - 1].next;
    return link;
}

static int64_t vacate_oldest(sb_cache *cache)
{
    const int64_t index = cache->oldest;
    slot *old = &cache->slots[index];
    if (old->filled)
        *find_link(cache, old->batch, old->tile) = old->next;
    old->filled = false;
    cache->oldest = (index + 1) % cache->count;
    return index;
}

void sb_cache_clear(sb_cache *cache)
{
    for (int64_t i = 0; i < cache->count; i++)
        vacate_oldest(cache);
}

static sb_status fetch(sb_cache *cache, int64_t batch, int64_t tile, sb_block *held)
{
    const sb_cache_plan *plan = &cache->plan;
    const int64_t found = *find_link(cache, batch, tile);
    const int64_t index = found ? found - 1 : vacate_oldest(cache);
    const sb_range channels = {batch * plan->batch, plan->batch};
    const sb_range samples = {plan->samples.first + tile * plan->tile, plan->tile};
    *held = (sb_block){sb_overlap(channels, (sb_range){0, plan->channels}),
                       sb_overlap(samples, plan->samples), SB_DOUBLE, plan->tile,
                       cache->values + index * plan->batch * plan->tile};
    if (found)
        return SB_OK;
    SB_TRY(plan->make(plan->user, held));
    cache->slots[index] = (slot){batch, tile, 0, true};
    *find_link(cache, batch, tile) = index + 1;
    return SB_OK;
}

static void copy_overlap(const sb_block *from, const sb_block *to)
{
    const sb_range channels = sb_overlap(from->channels, to->channels);
    const sb_range samples = sb_overlap(from->samples, to->samples);
    const sb_block source = sb_block_part(from, channels, samples);
    const sb_block target = sb_block_part(to, channels, samples);
    for (int64_t k = 0; k < channels.count; k++)
        sb_convert(samples.count, SB_DOUBLE, (double *)source.values + k * source.stride,
                   to->precision, sb_real_at(target.values, to->precision, k * target.stride));
}

sb_status sb_cache_read(sb_cache *cache, const sb_block *block)
{
    const sb_cache_plan *plan = &cache->plan;
    const int64_t first = block->samples.first - plan->samples.first;
    for (int64_t batch = block->channels.first / plan->batch;
         batch * plan->batch < sb_end(block->channels); batch++)
        for (int64_t tile = first / plan->tile; tile * plan->tile < first + block->samples.count;
             tile++) {
            sb_block held;
            SB_TRY(fetch(cache, batch, tile, &held));
            copy_overlap(&held, block);
        }
    return SB_OK;
}
