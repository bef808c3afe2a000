/* The gain that beams deliver through time, measured on the output itself, block by block. */
#ifndef SB_BEAM_DELIVERED_H
#define SB_BEAM_DELIVERED_H

#include "beam/beamform.h"

typedef struct {
    int64_t beams, samples;
    int64_t block, blocks;   /* samples in each; the last block also takes what is left over */
    double *variances;       /* [beam][the beam, then its stack][block]; NaN where it is missing */
    struct sb_moments *open; /* [this rank's beam][2], of the block that is being filled */
} sb_delivered;

/* Collective. The blocks depend only on these arguments. */
sb_status sb_delivered_create(sb_pool *pool, const sb_filter *shape, const sb_source *source,
                              sb_delivered *delivered);

/* Local. The most that it takes on a rank. */
int64_t sb_delivered_bytes(const sb_filter *shape, const sb_source *source);

/* Collective. Takes the pieces of the record in order. After the last, every rank has all the
 * variances. */
void sb_add_delivered(sb_context *context, const sb_delivered *delivered, const sb_beams *piece);

/* The rest are local. The noise that a beam removes in a block, over its stack, or NaN. */
double sb_block_gain_db(const sb_delivered *delivered, int64_t beam, int64_t block);

typedef struct {
    double median_db; /* of the blocks that were judged; NaN if there were none */
    sb_range fall;    /* the samples of the longest fall below what was expected, or empty */
    double fall_db;   /* the gain there */
    int64_t in_waves; /* samples that were not judged, since they look like a wave in the beam */
} sb_delivery;

/* Judges the blocks that lie outside the `ignored` samples. If `expected_db` is NaN, the median
 * stands for it. */
sb_delivery sb_judge_delivery(const sb_delivered *delivered, int64_t beam, const sb_spans *ignored,
                              double expected_db);

#endif
