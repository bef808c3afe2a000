/* What a stored record keeps beyond its channels' headers. All calls are local. */
#ifndef SB_FORMATS_RECORD_FILE_H
#define SB_FORMATS_RECORD_FILE_H

#include "core/text.h"
#include "formats/hdf5.h"

/* Appends what had been done to the samples when they were stored. */
sb_status sb_record_conditioning(const char *path, sb_text *conditioning);

/* Gives a source of the same channels the stored positions and reference point. */
sb_status sb_record_positions(sb_context *context, const char *path, sb_source *source);

/* The same from any file with /channels/position_km. */
sb_status sb_read_positions(const sb_hdf5 *file, sb_source *source);

/* A source in `pool` that has nothing but the ids of a file's `count` channels. */
sb_status sb_read_channel_ids(sb_pool *pool, const sb_hdf5 *file, int64_t count, sb_source **array);

#endif
