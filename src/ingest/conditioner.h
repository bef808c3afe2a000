/* Making a record's samples from its tracks: decoding, resampling, filtering, scaling, averaging.
 *
 * Filters see each unbroken stretch of samples by itself, continued at both ends by its own
 * reflection. So a gap neither widens nor enters as a step. */
#ifndef SB_INGEST_CONDITIONER_H
#define SB_INGEST_CONDITIONER_H

#include "ingest/decoder.h"
#include "ingest/recording.h"
#include "numeric/band_pass.h"
#include "record/tile_cache.h"

typedef struct {
    sb_recording *recording;
    sb_decoder *decoder;
    sb_cache *cache;   /* NULL if samples go straight from the files into the block */
    sb_cache *common;  /* the common mode; NULL unless it is to be removed */
    sb_band_pass band; /* its reach is 0 if there is none */

    sb_dropout_rule dropouts, cached_dropouts; /* as it is, and as it was for the cached tiles */

    /* Work space, for as many rows of a segment as are decoded at once... */
    int64_t rows, input_stride, output_stride;
    double *inputs, *outputs;
    double *extended, *filtered, *members; /* ...and for one of them */
} sb_conditioner;

/* Local. The cache's `make`. */
sb_status sb_make_tile(void *conditioner, const sb_block *tile);

/* Local. For tracks of one run each, of direct segments, that need nothing done to them. */
sb_status sb_read_directly(const sb_conditioner *in, const sb_block *block);

/* The most outputs that are resampled at once, so that their inputs stay in the processor's cache.
 */
int64_t sb_chunk_outputs(const sb_run *run);

#endif
