/* Where some beams are aimed: when, and how strongly, each beam's wave reaches each channel.
 *
 * A steering starts with no delays and with amplitudes of 1. Plane waves, sources and tables then
 * add to its delays and multiply its amplitudes. All calls are local, and every rank holds all. */
#ifndef SB_STEERING_STEERING_H
#define SB_STEERING_STEERING_H

#include "core/pool.h"

typedef struct {
    int64_t beams, channels;
    double *delay_s;    /* [beam][channel], after the wave passes the reference point */
    double *amplitudes; /* [beam][channel]; a channel of 0 holds only noise, and helps cancel it */
    double *statics_s;  /* [channel]: the part of its delays that waves from any direction share */
    sb_direction *directions; /* [beam], at the reference point; NaN where there is none */
    int64_t *used;            /* [channel]: 0 leaves it out of every beam. NULL uses all. */

    /* [pattern][channel]: amplitudes with which a wave of the beam's own delays must give nothing.
     * They are those of the components that only help to cancel noise. Each pattern lies on
     * channels of its own, whose amplitudes are 0. */
    int64_t blocked_count;
    double *blocked;
} sb_steering;

sb_status sb_steering_create(sb_pool *pool, int64_t beams, int64_t channels, sb_steering *steering);

/* A list of beams or of channels. NULL items stand for all of them. */
typedef struct {
    const int64_t *items;
    int64_t count;
} sb_indices;

/* A copy of some beams and some channels, all of which it uses. It drops any blocked pattern that
 * they lack. `selected` may be `from`. */
sb_status sb_steering_select(sb_pool *pool, const sb_steering *from, sb_indices beams,
                             sb_indices channels, sb_steering *selected);

/* Multiplies every beam's amplitudes by a signed gain for each channel. */
void sb_steering_scale(const sb_steering *steering, const double *gains);

static inline bool sb_in_use(const sb_steering *steering, int64_t channel)
{
    return !steering->used || steering->used[channel];
}

int64_t sb_channels_used(const sb_steering *steering);

#endif
