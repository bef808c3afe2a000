/* The power of the stack for each point of a grid, window by window, with points over ranks.
 *
 * A point's beam is timed at the reference point, as that of `beam` is. Its power in a window is
 * the mean square over the strongest stretch of the signal's duration that lies within it. */
#ifndef SB_LOCATE_BACK_PROJECTION_H
#define SB_LOCATE_BACK_PROJECTION_H

#include "locate/shift_table.h"
#include "steering/point_source.h"
#include "steering/source_grid.h"

typedef struct {
    sb_source *source;
    const sb_paths *paths;
    sb_source_grid grid;
    const double *statics_s, *amplitudes; /* [channel]; an amplitude of 0 leaves a channel out */
    bool whiten; /* by the noise; otherwise all channels are given the same power in the band */
    sb_band band;
    sb_range samples; /* of the record, within which the windows lie */
    int64_t windows;
    double length_s, hop_s, duration_s;
} sb_projection_plan;

typedef struct {
    double power; /* negative until a point has been tried */
    double semblance;
    int64_t point, start; /* the stretch starts at that sample of the beams */
} sb_projection_peak;

typedef struct {
    sb_projection_plan plan;
    sb_shift_table table;
    int64_t length, duration; /* in the beams' samples */
    int64_t most;             /* windows in a block */
    int64_t together;         /* points that are stacked at once */
    int64_t live;             /* channels that have power in the band */
    double level;             /* the stacks are in units of this */
    sb_range own;             /* points */
    int32_t *offsets;         /* [own point][channel] */
    double *gains, *energy;
    float *beams;
    float *maps;               /* [window of the block][own point] */
    sb_projection_peak *peaks; /* [window of the block], on every rank */
} sb_projector;

/* Collective. `spare_bytes` is what the caller needs beside it. */
sb_status sb_projector_create(sb_pool *pool, const sb_projection_plan *plan, int64_t spare_bytes,
                              sb_projector *projector);

/* Collective. Fills the maps and peaks of up to `most` windows. */
sb_status sb_project(sb_context *context, sb_projector *projector, sb_range windows);

/* Seconds from the record's start to a sample of the beams. */
double sb_projection_time(const sb_projector *projector, double sample);

#endif
