/* A grid of points at which sources are sought. */
#ifndef SB_STEERING_SOURCE_GRID_H
#define SB_STEERING_SOURCE_GRID_H

#include "core/summary.h"
#include "record/geodesy.h"
#include "record/sink.h"
#include "settings/aim_settings.h"

/* Its points are [depth][north][east]. */
typedef struct {
    sb_frame frame;
    sb_axis depth, north, east; /* named "latitude" and "longitude", or "y" and "x" */
    int64_t points;
} sb_source_grid;

/* Local. In latitude and longitude, the step is true at the middle of the region. */
sb_status sb_plan_source_grid(sb_context *context, const sb_region_settings *options,
                              sb_frame frame, sb_source_grid *grid);

sb_site sb_grid_point(const sb_source_grid *grid, int64_t index);

/* Whether a point lies at either end of an axis that has points between its ends. */
bool sb_on_grid_edge(const sb_source_grid *grid, int64_t index);

/* The columns of a point's coordinates in a table: latitude and longitude, or x and y. */
typedef struct {
    sb_column first, second;
    const char *units;
} sb_site_names;

sb_site_names sb_name_site(sb_frame frame);

#endif
