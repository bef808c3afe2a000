/* What an array's shape lets it resolve, and the slowness grids that suit it.
 *
 * A slowness is a pair of numbers in s/km. In a plane they are the east and north parts of a
 * vector that points at the source. On a straight line the second is 0, and the first is positive
 * for a wave that travels from the first channel's end to the last's. */
#ifndef SB_FK_GEOMETRY_H
#define SB_FK_GEOMETRY_H

#include "record/sink.h"
#include "steering/plane_wave.h"

typedef struct {
    int64_t channels;
    double aperture_km; /* the greatest distance between two sensors */
    double spacing_km;  /* the median distance from a sensor to the nearest other place */
    bool is_line;
    double line_azimuth_deg; /* the way that a wave of positive slowness travels */

    /* About the centroid, such that a wave is early by s[0] place_km[0] + s[1] place_km[1]. */
    double *place_km[2];
} sb_geometry;

/* Local. Refuses sensors that have no positions, or all the same one. */
sb_status sb_geometry_create(sb_pool *pool, const sb_source *source, sb_geometry *geometry);

/* Collective. sb_sink_channels, with the azimuth of a straight line. */
sb_status sb_sink_geometry(sb_context *context, sb_sink *sink, const sb_source *source,
                           const sb_geometry *geometry);

/* Tells the user what the slownesses of a straight line mean. */
void sb_summarise_line(sb_context *context, const sb_geometry *geometry);

/* The slowness is never negative: on a line its sign becomes one of two back azimuths. */
sb_direction sb_slowness_direction(const sb_geometry *geometry, const double slowness[2]);

/* The reverse, for a direction that has a back azimuth. On a line it gives the part along it. */
void sb_direction_slowness(const sb_geometry *geometry, sb_direction direction, double slowness[2]);

/* The greatest slowness that an array of this size is usually built to see. */
double sb_usual_slowness(const sb_geometry *geometry);

/* Three octaves, up to where a wave of `max_slowness` is half a sensor spacing long. */
sb_band sb_usual_band(const sb_geometry *geometry, double max_slowness, double sample_rate_hz);

/* The slownesses centre + (i, j) step, for |i| <= reach[0] and |j| <= reach[1]. Maps are [j][i]. */
typedef struct {
    double step;
    int64_t reach[2];
    double centre[2]; /* zeros, unless the channels have been shifted for a wave of this slowness */
} sb_slowness_grid;

static inline int64_t sb_slowness_side(const sb_slowness_grid *grid, int axis)
{
    return 2 * grid->reach[axis] + 1;
}

static inline int64_t sb_slowness_points(const sb_slowness_grid *grid)
{
    return sb_slowness_side(grid, 0) * sb_slowness_side(grid, 1);
}

/* The step that puts four points between the top and the foot of a peak at this frequency. */
double sb_usual_step(const sb_geometry *geometry, double frequency_hz);

/* A `max_slowness` or `step` of 0 is chosen to suit the array at frequencies up to `high_hz`. */
sb_status sb_plan_slowness_grid(sb_context *context, const sb_geometry *geometry, double high_hz,
                                double max_slowness, double step, sb_slowness_grid *grid);

/* Collective. Stores the grid's axes, and appends their names to those of `dataset`. */
sb_status sb_sink_slowness_axes(sb_context *context, sb_sink *sink, const sb_geometry *geometry,
                                const sb_slowness_grid *grid, sb_dataset *dataset);

#endif
