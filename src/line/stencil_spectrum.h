/* A stencil's transform, sampled finely. Each rank holds it whole. */
#ifndef SB_LINE_STENCIL_SPECTRUM_H
#define SB_LINE_STENCIL_SPECTRUM_H

#include "line/stencil.h"

#include <complex.h>

typedef struct {
    int64_t shape[SB_MESH_AXES], count;
    double complex *values; /* in the transform's own order */
} sb_stencil_spectrum;

/* Collective. All zeros, and several times the stencil's size along each axis that the mesh has. */
sb_status sb_stencil_spectrum_create(sb_pool *pool, const sb_mesh *mesh, const sb_stencil *stencil,
                                     sb_stencil_spectrum *spectrum);

/* In place and unscaled, with the kernel exp(-i ...). */
void sb_stencil_spectrum_transform(const sb_stencil_spectrum *spectrum);

/* On the side of the lags, the place of the stencil's coefficient at `index`. */
double complex *sb_stencil_spectrum_lag(const sb_stencil_spectrum *spectrum,
                                        const sb_stencil *stencil, int64_t index);

#endif
