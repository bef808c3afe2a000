/* Beams that point in similar directions share one set of spectral matrices. The snapshots are
 * shifted by whole samples that suit them all, and the rest of each delay goes into the steering
 * vector. */
#ifndef SB_DESIGN_BEAM_GROUPS_H
#define SB_DESIGN_BEAM_GROUPS_H

#include "beam/filter.h"

typedef struct {
    int64_t count;
    int64_t *beams;  /* the one nearest the shifts comes first */
    int64_t *shifts; /* [channel] */
} sb_beam_group;

typedef struct {
    int64_t count, largest;
    sb_beam_group *items;
} sb_beam_groups;

/* Local; the filter needs no taps. Without segments to shift, `segment` is 0 and all the beams make
 * one group, with shifts of zero. */
sb_status sb_group_beams(sb_pool *pool, const sb_filter *filter, double sample_rate_hz,
                         int64_t segment, sb_beam_groups *groups);

#endif
