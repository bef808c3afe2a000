/* Channels that are evenly spaced, in their order: along a line, which may bend as a cable does, or
 * row by row on a grid. */
#ifndef SB_LINE_MESH_H
#define SB_LINE_MESH_H

#include "record/sink.h"

/* A line is a grid of one row. */
enum { SB_ACROSS, SB_ALONG, SB_IN_TIME, SB_MESH_AXES };

typedef struct {
    int64_t count[SB_MESH_AXES]; /* rows, channels in each, and samples */
    double step[SB_MESH_AXES];   /* km, km and s */
    bool placed;                 /* if not, the channels are taken as a line with steps of 1 */
} sb_mesh;

/* Local. Refuses uneven spacing, naming the channels. */
sb_status sb_find_mesh(sb_context *context, const sb_source *source, sb_mesh *mesh);

static inline bool sb_is_grid(const sb_mesh *mesh) { return mesh->count[SB_ACROSS] > 1; }

static inline const char *sb_wavenumber_units(const sb_mesh *mesh)
{
    return mesh->placed ? "1/km" : "1/channel";
}

/* Where a transform of `count` rows holds the `index`th of the rising wavenumbers that start at
 * -(count / 2). A wave exp(2 pi i (f t - k x)) has wavenumber k, against the transform's sign. */
static inline int64_t sb_wavenumber_row(int64_t index, int64_t count)
{
    return (count / 2 - index + count) % count;
}

/* Collective. Stores those wavenumbers for an axis of the mesh, or the frequencies from 0 up. */
sb_status sb_sink_mesh_axis(sb_context *context, sb_sink *sink, const sb_mesh *mesh, int axis,
                            int64_t count);

#endif
