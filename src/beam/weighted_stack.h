/* The stack that weights each channel, at each frequency, by the inverse of its noise power. It is
 * the best beam if the channels' noises are independent, so what a filter gains over it comes from
 * cancelling coherent noise, and not from merely trusting the quiet sensors. */
#ifndef SB_BEAM_WEIGHTED_STACK_H
#define SB_BEAM_WEIGHTED_STACK_H

#include "beam/filter.h"
#include "record/reader.h"

typedef struct {
    int64_t bins;
    double *inverse_power; /* [the filter's own channel][bin]; 0 for a channel with no samples */
} sb_channel_weights;

/* Local. Measures the noise of the filter's own channels in some samples. */
sb_status sb_weigh_channels(sb_pool *pool, const sb_record *record, const sb_filter *filter,
                            sb_range samples, sb_channel_weights *weights);

/* Collective. A filter of some of the given one's beams, followed by their weighted stacks. */
sb_status sb_add_weighted_stacks(sb_pool *pool, const sb_filter *filter, sb_range beams,
                                 const sb_channel_weights *weights, sb_filter *both);

/* Local. The most that the second call takes on a rank, for each beam. */
int64_t sb_weighted_stack_bytes(const sb_filter *filter, int ranks);

#endif
