/* Samples that are costly to make, kept in tiles. Tiles have fixed bounds, so a sample's value
 * does not depend on the block that asks for it. All calls are local. */
#ifndef SB_RECORD_TILE_CACHE_H
#define SB_RECORD_TILE_CACHE_H

#include "record/source.h"

typedef struct {
    int64_t channels;
    sb_range samples;
    int64_t tile;  /* samples in a tile of one channel */
    int64_t batch; /* channels whose tiles are made together */
    int64_t bytes; /* the most to keep; the oldest tiles give way */
    sb_status (*make)(void *user, const sb_block *doubles);
    void *user;
} sb_cache_plan;

typedef struct sb_cache sb_cache;

sb_status sb_cache_create(sb_pool *pool, const sb_cache_plan *plan, sb_cache **cache);

/* Forgets every tile. */
void sb_cache_clear(sb_cache *cache);

/* The block lies within the plan's channels and samples. */
sb_status sb_cache_read(sb_cache *cache, const sb_block *block);

#endif
