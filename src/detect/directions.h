/* The waves that a detector looks for: plane waves on a grid of slownesses, or point sources. */
#ifndef SB_DETECT_DIRECTIONS_H
#define SB_DETECT_DIRECTIONS_H

#include "fk/geometry.h"
#include "steering/point_source.h"

typedef struct {
    const sb_source *source;
    sb_steering steering;
    double reach_s; /* the furthest that a delay lies from the mean of its beam's */

    /* For plane waves, whose grid runs along the array's principal axes; otherwise `axes` is 0. */
    sb_geometry geometry;
    int axes;
    double axis[2][2], radius_km[2], step[2]; /* unit vectors, and the RMS extent along each */
    double (*slowness)[2];                    /* [beam] */

    /* For point sources; otherwise `paths` is NULL. */
    const sb_paths *paths;
    const sb_site *sites; /* [beam] */
} sb_search;

enum { SB_MOST_BEAMS = 1000000 };

int64_t sb_search_bytes(int64_t beams, int64_t channels);

/* Collective, but the ranks have yet to agree on the status. `search` has its source and geometry.
 * Covers the slownesses between two sizes, finely enough for frequencies around `hz` unless `step`
 * is given. */
sb_status sb_search_plane_waves(sb_pool *pool, double least, double most, double step, double hz,
                                sb_search *search);

/* Likewise, for a `search` that has its source. */
sb_status sb_search_sources(sb_pool *pool, const sb_paths *paths, const sb_site *sites,
                            int64_t count, sb_search *search);

#endif
