/* An operator over the axes of a mesh: designing it, and its transfer function. */
#ifndef SB_LINE_STENCIL_H
#define SB_LINE_STENCIL_H

#include "line/mesh.h"

#include <seisbeam/line.h>

typedef struct {
    sb_range lags[SB_MESH_AXES];
    double *coefficients; /* with time running fastest */
} sb_stencil;

static inline int64_t sb_stencil_count(const sb_stencil *stencil)
{
    return sb_product(sb_product(stencil->lags[SB_ACROSS].count, stencil->lags[SB_ALONG].count),
                      stencil->lags[SB_IN_TIME].count);
}

/* The lag along an axis of the coefficient at `index`. */
int64_t sb_stencil_lag(const sb_stencil *stencil, int64_t index, int axis);

/* The lags along an axis, widened to take in 0. */
sb_range sb_stencil_reach(const sb_stencil *stencil, int axis);

/* Collective. The operator that the options give or ask for, the same on every rank. */
sb_status sb_design_stencil(sb_pool *pool, sb_source *source, const sb_mesh *mesh,
                            const sb_filter_2d_options *options, sb_stencil *stencil);

/* Collective. Writes /operator. */
sb_status sb_sink_stencil(sb_context *context, sb_sink *sink, const sb_mesh *mesh,
                          const sb_stencil *stencil);

/* Collective. Writes the filtered record's /waveforms, and summarises the change of power. */
sb_status sb_apply_stencil(sb_context *context, sb_source *source, const sb_mesh *mesh,
                           const sb_stencil *stencil, sb_precision precision, sb_sink *sink);

/* The designers, which fill in the coefficients of a stencil whose lags are set. Collective. */
sb_status sb_design_fan(sb_context *context, sb_source *source, const sb_mesh *mesh,
                        const sb_filter_2d_options *options, const sb_stencil *stencil);
sb_status sb_fit_stencil(sb_context *context, sb_source *source, const sb_mesh *mesh,
                         const sb_filter_2d_options *options, const sb_stencil *stencil);

/* The size that suits a fan on this mesh. */
void sb_usual_fan_size(const sb_mesh *mesh, const sb_filter_2d_options *options,
                       double size[SB_MESH_AXES]);

#endif
