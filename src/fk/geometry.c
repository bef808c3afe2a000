#include "fk/geometry.h"

#include "core/summary.h"
#include "numeric/vector.h"

#include <math.h>

enum { SPACING_SAMPLES = 256, APERTURE_DIRECTIONS = 180, MOST_REACH = 1 << 20 };

/* The greatest extent in any of many directions: within 4e-5, without visiting every pair. */
static double aperture(const sb_geometry *geometry)
{
    double widest = 0;
    for (int i = 0; i < APERTURE_DIRECTIONS; i++) {
        const double angle = M_PI * i / APERTURE_DIRECTIONS, east = sin(angle), north = cos(angle);
        double least = 0, most = 0;
        for (int64_t k = 0; k < geometry->channels; k++) {
            const double along = east * geometry->place_km[0][k] + north * geometry->place_km[1][k];
            least = along < least ? along : least;
            most = along > most ? along : most;
        }
        widest = fmax(widest, most - least);
    }
    return widest;
}

static double spacing(const sb_geometry *geometry)
{
    const double *x = geometry->place_km[0], *y = geometry->place_km[1];
    const int64_t count = sb_min(geometry->channels, SPACING_SAMPLES);
    double nearest[SPACING_SAMPLES];
    for (int64_t i = 0; i < count; i++) {
        const int64_t j = i * geometry->channels / count;
        double least = INFINITY;
        for (int64_t k = 0; k < geometry->channels; k++) {
            const double square = (x[k] - x[j]) * (x[k] - x[j]) + (y[k] - y[j]) * (y[k] - y[j]);
            least = square > 0 && square < least ? square : least;
        }
        nearest[i] = sqrt(least);
    }
    return sb_median(count, nearest);
}

sb_status sb_geometry_create(sb_pool *pool, const sb_source *source, sb_geometry *geometry)
{
    SB_TRY(sb_require_positions(pool->context, source));
    const int64_t count = source->channel_count;
    const sb_array_axes axes = sb_find_array_axes(source);
    *geometry = (sb_geometry){.channels = count,
                              .is_line = !isnan(axes.line_azimuth_deg),
                              .line_azimuth_deg = axes.line_azimuth_deg};
    double *x = geometry->place_km[0] = SB_NEW(pool, count, double);
    double *y = geometry->place_km[1] = SB_NEW(pool, count, double);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < count; k++) {
        x[k] = source->channels[k].position_km[0] - axes.centre_km[0];
        y[k] = source->channels[k].position_km[1] - axes.centre_km[1];
    }
    geometry->aperture_km = aperture(geometry);
    SB_REQUIRE(pool->context, geometry->aperture_km > 1e-9,
               "%s in one place, which shows no slowness: give channels from two or more places",
               count == 1 ? "the only channel is" : "all the channels are");
    geometry->spacing_km = spacing(geometry);
    const double azimuth = axes.line_azimuth_deg * M_PI / 180;
    for (int64_t k = 0; k < count && geometry->is_line; k++) {
        x[k] = -(x[k] * sin(azimuth) + y[k] * cos(azimuth));
        y[k] = 0;
    }
    return SB_OK;
}

sb_status sb_sink_geometry(sb_context *context, sb_sink *sink, const sb_source *source,
                           const sb_geometry *geometry)
{
    if (geometry->is_line)
        sb_sink_number(sink, "/channels", "line_azimuth_deg", geometry->line_azimuth_deg);
    return sb_sink_channels(context, sink, source);
}

void sb_summarise_line(sb_context *context, const sb_geometry *geometry)
{
    sb_summarise_number(context, "line_azimuth_deg", NULL, "%.1f", geometry->line_azimuth_deg);
    sb_remark(context,
              "The sensors lie on a straight line, which shows only the slowness along it. "
              "That is positive for a wave that travels towards azimuth %.0f degrees.",
              geometry->line_azimuth_deg);
}

sb_direction sb_slowness_direction(const sb_geometry *geometry, const double slowness[2])
{
    if (geometry->is_line)
        return sb_along_line(geometry->line_azimuth_deg, slowness[0]);
    return (sb_direction){sb_wrap_degrees(atan2(slowness[0], slowness[1]) * 180 / M_PI),
                          hypot(slowness[0], slowness[1])};
}

void sb_direction_slowness(const sb_geometry *geometry, sb_direction direction, double slowness[2])
{
    const double turn = geometry->is_line ? geometry->line_azimuth_deg + 90 : 0;
    const double angle = (direction.back_azimuth_deg - turn) * M_PI / 180;
    slowness[0] = direction.slowness_s_per_km * sin(angle);
    slowness[1] = geometry->is_line ? 0 : direction.slowness_s_per_km * cos(angle);
}

double sb_usual_slowness(const sb_geometry *geometry)
{
    const double sound = 4, surface_waves = 0.5, distant_body_waves = 0.15;
    return geometry->aperture_km < 4     ? sound
           : geometry->aperture_km < 300 ? surface_waves
                                         : distant_body_waves;
}

sb_band sb_usual_band(const sb_geometry *geometry, double max_slowness, double sample_rate_hz)
{
    const double slowness = max_slowness > 0 ? max_slowness : sb_usual_slowness(geometry);
    const double high = fmin(2 / (geometry->spacing_km * slowness), 0.4 * sample_rate_hz);
    return (sb_band){high / 8, high};
}

double sb_usual_step(const sb_geometry *geometry, double frequency_hz)
{
    return 1 / (4 * frequency_hz * geometry->aperture_km);
}

/* At high frequencies a large array gives up the slow waves, which it could not follow across its
 * width, and keeps at least the P waves of distant earthquakes. */
static double affordable_slowness(const sb_geometry *geometry, double high_hz)
{
    const double affordable = (geometry->is_line ? 4096 : 256) * sb_usual_step(geometry, high_hz);
    const double usual = sb_usual_slowness(geometry);
    return fmin(usual, fmax(affordable, usual > 1 ? usual : 0.125));
}

sb_status sb_plan_slowness_grid(sb_context *context, const sb_geometry *geometry, double high_hz,
                                double max_slowness, double step, sb_slowness_grid *grid)
{
    SB_REQUIRE(context, max_slowness >= 0 && step >= 0 && isfinite(max_slowness + step),
               "--max-slowness and --step must be above 0");
    if (max_slowness == 0)
        max_slowness = affordable_slowness(geometry, high_hz);
    if (step == 0)
        step = max_slowness / fmax(ceil(max_slowness / sb_usual_step(geometry, high_hz)), 25);
    SB_REQUIRE(context, step <= max_slowness,
               "--step %g is more than the greatest slowness, %g s/km: give a smaller step", step,
               max_slowness);
    const double reach = ceil(max_slowness / step - 1e-6);
    SB_REQUIRE(context, reach <= MOST_REACH,
               "a grid to %g s/km in steps of %g has %.3g points a side: give a smaller "
               "--max-slowness or a larger --step",
               max_slowness, step, 2 * reach + 1);
    *grid = (sb_slowness_grid){step, {(int64_t)reach, geometry->is_line ? 0 : (int64_t)reach}};
    return SB_OK;
}

sb_status sb_sink_slowness_axes(sb_context *context, sb_sink *sink, const sb_geometry *geometry,
                                const sb_slowness_grid *grid, sb_dataset *dataset)
{
    const char **name = dataset->axes;
    while (*name)
        name++;
    name[0] = geometry->is_line ? "slowness" : "slowness_north";
    name[1] = geometry->is_line ? NULL : "slowness_east";
    sb_axis axis = {.count = sb_slowness_side(grid, 0), .units = "s/km", .step = grid->step};
    for (int i = 0; i < 2 && name[i]; i++) {
        axis.name = name[i];
        axis.first = grid->centre[name[1] && i == 0] - (double)grid->reach[0] * grid->step;
        SB_TRY(sb_sink_axis(context, sink, &axis));
    }
    return SB_OK;
}
