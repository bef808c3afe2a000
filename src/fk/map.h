/* The power of steered sums at every point of a slowness grid:
 *
 *     q(s) = sum over vectors v of |sum over k of v[k] exp(-2 pi i f s . place[k])|^2
 *
 * On a Cartesian grid the exponential is an east factor times a north one, so the sums are one
 * matrix product, whose cost for each point is in proportion to the number of sensors. */
#ifndef SB_FK_MAP_H
#define SB_FK_MAP_H

#include "fk/geometry.h"

#include <complex.h>

typedef struct {
    const sb_geometry *geometry;
    const sb_slowness_grid *grid;
    int64_t kept_bins; /* the steering factors of this many bins are worked out only once */
} sb_map_plan;

/* One bin's part of a map. */
typedef struct {
    int64_t bin; /* from 0; a kept bin must always come with the same frequency */
    double frequency_hz;
    int64_t count;
    const double complex *vectors; /* [count][channel] */

    /* If `numerator` is not 0 the part is sb_reciprocal_power(q), and otherwise q. */
    double numerator, ceiling;
} sb_map_term;

static inline double sb_reciprocal_power(const sb_map_term *term, double q)
{
    const double gap = term->ceiling - q, least = 1e-14 * term->ceiling;
    return term->numerator / (gap > least ? gap : least);
}

/* All calls are local. */
typedef struct {
    int64_t (*bytes)(const sb_map_plan *plan);
    sb_status (*create)(sb_pool *pool, const sb_map_plan *plan, void **mapper);
    void (*add)(void *mapper, const sb_map_term *term);
    /* Moves the sum of the terms so far to `map`, and starts afresh. */
    void (*take)(void *mapper, double *map);
} sb_map_kernel;

extern const sb_map_kernel sb_map_kernel_single, sb_map_kernel_double;

#endif
