/* Removing what all channels share at each instant, as an interrogator's own noise is shared along
 * a fibre. All calls are local, so each rank reads every channel to find it. */
#ifndef SB_INGEST_COMMON_MODE_H
#define SB_INGEST_COMMON_MODE_H

#include "ingest/recording.h"
#include "record/tile_cache.h"

/* Makes `common` a cache of one channel: the mean or median of the channels that `samples` holds,
 * whose tiles are `tile` long. It keeps about `memory` bytes. */
sb_status sb_common_mode_create(sb_recording *recording, sb_cache *samples, int64_t tile,
                                int64_t memory, sb_cache **common);

sb_status sb_subtract_common_mode(sb_cache *common, const sb_block *block);

#endif
