#include "steering/source_grid.h"

#include "steering/plane_wave.h"

#include <math.h>

static const double MOST_POINTS = 1e9;

/* An end that is short of a point only by rounding still has that point. */
static double count_between(const double ends[2], double step)
{
    return floor((ends[1] - ends[0]) / step + 1e-6) + 1;
}

sb_status sb_plan_source_grid(sb_context *context, const sb_region_settings *options,
                              sb_frame frame, sb_source_grid *grid)
{
    const bool planar = frame == SB_PLANAR;
    const double *region = options->region.items;
    const sb_numbers depths = options->depth_km;
    SB_REQUIRE(context, options->region.count == 4 && options->step_km > 0 && depths.count > 0,
               "a grid of sources needs --region %s, --step KM and --depth KM",
               planar ? "X1/X2/Y1/Y2" : "LAT1/LAT2/LON1/LON2");
    for (int64_t i = 0; i < depths.count; i++)
        SB_REQUIRE(context,
                   fabs(depths.items[i]) <= SB_DEEPEST_KM &&
                       (i == 0 || depths.items[i] > depths.items[i - 1]),
                   "--depth must rise, and is in km below sea level: %g will not do",
                   depths.items[i]);
    const double north[] = {region[planar ? 2 : 0], region[planar ? 3 : 1]};
    double east[] = {region[planar ? 0 : 2], region[planar ? 1 : 3]};
    SB_REQUIRE(context, planar || (north[0] >= -90 && north[1] <= 90),
               "--region begins with two latitudes, and %g/%g are not: give LAT1/LAT2/LON1/LON2",
               north[0], north[1]);
    if (!planar && east[0] - east[1] > 180) /* across the date line */
        east[1] += 360;
    SB_REQUIRE(context, north[0] <= north[1] && east[0] <= east[1],
               "--region %g/%g/%g/%g must give the lesser of each pair first: %s", region[0],
               region[1], region[2], region[3], planar ? "X1/X2/Y1/Y2" : "LAT1/LAT2/LON1/LON2");
    const double north_step = options->step_km / (planar ? 1 : SB_KM_PER_DEGREE);
    const double east_step = north_step / (planar ? 1 : cos((north[0] + north[1]) * M_PI / 360));
    const double rows = count_between(north, north_step), columns = count_between(east, east_step);
    const double points = rows * columns * (double)depths.count;
    SB_REQUIRE(
        context, points <= MOST_POINTS,
        "the grid would have %.3g points: give a larger --step, in km, or a smaller --region",
        points);
    const char *units = planar ? "km" : "degree";
    *grid =
        (sb_source_grid){frame,
                         {"depth", depths.count, "km", .values = depths.items},
                         {planar ? "y" : "latitude", (int64_t)rows, units, north[0], north_step},
                         {planar ? "x" : "longitude", (int64_t)columns, units, east[0], east_step},
                         (int64_t)points};
    return SB_OK;
}

sb_site sb_grid_point(const sb_source_grid *grid, int64_t index)
{
    const int64_t column = index % grid->east.count, line = index / grid->east.count;
    const int64_t row = line % grid->north.count;
    return (sb_site){grid->frame, grid->east.first + (double)column * grid->east.step,
                     grid->north.first + (double)row * grid->north.step,
                     -grid->depth.values[line / grid->north.count]};
}

bool sb_on_grid_edge(const sb_source_grid *grid, int64_t index)
{
    const int64_t counts[] = {grid->east.count, grid->north.count, grid->depth.count};
    for (int axis = 0; axis < SB_COUNT(counts); index /= counts[axis++])
        if (counts[axis] > 2 && index % counts[axis] % (counts[axis] - 1) == 0)
            return true;
    return false;
}

sb_site_names sb_name_site(sb_frame frame)
{
    if (frame == SB_PLANAR)
        return (sb_site_names){{"x_km", "X", "%.3f km"}, {"y_km", "Y", "%.3f km"}, "km"};
    return (sb_site_names){
        {"latitude_deg", "Latitude", "%.5f"}, {"longitude_deg", "Longitude", "%.5f"}, "degree"};
}
