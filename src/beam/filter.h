/* What every method yields:
 *
 *     beam(t) = sum over k and j of taps[k][j] x_k(t + delay_s[k] - (lags.first + j) dt)
 *
 * The wanted wave reaches channel k at delay_s[k], multiplied by amplitudes[k]. A filter is
 * distortionless if the sum over k of amplitudes[k] taps[k][j] is a spike at lag 0. */
#ifndef SB_BEAM_FILTER_H
#define SB_BEAM_FILTER_H

#include "steering/steering.h"

typedef struct {
    union {
        sb_steering steering;
        struct { /* Its first members, under shorter names. */
            int64_t beams, channels;
            double *delay_s, *amplitudes;
        };
    };
    sb_range lags;
    sb_range own; /* the channels whose taps this rank holds, in the ranks' order */
    double *taps; /* [beam][own channel][lag] */
} sb_filter;

/* Collective. Given all but `own` and `taps`, makes taps of zero for each rank's sb_my_share. */
sb_status sb_filter_create(sb_pool *pool, sb_filter *filter);

/* The most that a rank holds. */
int64_t sb_filter_bytes(const sb_filter *filter, int ranks);

static inline double *sb_filter_taps(const sb_filter *filter, int64_t beam, int64_t own_channel)
{
    return filter->taps + (beam * filter->own.count + own_channel) * filter->lags.count;
}

/* A view of one beam. */
static inline sb_filter sb_one_beam(const sb_filter *filter, int64_t beam)
{
    sb_filter one = *filter;
    one.beams = 1;
    one.delay_s += beam * filter->channels;
    one.amplitudes += beam * filter->channels;
    one.steering.directions += beam;
    one.taps = sb_filter_taps(filter, beam, 0);
    return one;
}

/* The first beam's stack weights channel k by amplitudes[k] over this, the sum of their squares. */
double sb_stack_divisor(const sb_filter *filter);

/* Local. Adds the stack to every beam's taps. */
void sb_add_stack_taps(const sb_filter *filter);

#endif
