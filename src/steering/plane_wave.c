#include "steering/plane_wave.h"

#include <math.h>

/* An array whose width is under this share of its length is a straight line. */
static const double THINNEST = 0.01;

double sb_wrap_degrees(double degrees)
{
    const double wrapped = degrees - 360 * floor(degrees / 360);
    return wrapped < 360 ? wrapped : 0;
}

sb_status sb_require_positions(sb_context *context, const sb_source *source)
{
    int64_t unplaced = 0, first = 0;
    for (int64_t k = source->channel_count - 1; k >= 0; k--)
        if (!isfinite(source->channels[k].position_km[0] + source->channels[k].position_km[1])) {
            unplaced++;
            first = k;
        }
    SB_REQUIRE(context, unplaced == 0,
               "channel %s has no coordinates (%lld of %lld lack them): give them with --stations "
               "or --spacing, or leave it out with --channels",
               source->channels[first].id, (long long)unplaced, (long long)source->channel_count);
    return SB_OK;
}

sb_array_axes sb_find_array_axes(const sb_source *source)
{
    const int64_t count = source->channel_count;
    const sb_channel *first = source->channels, *last = first + count - 1;
    double east = 0, north = 0, xx = 0, xy = 0, yy = 0;
    for (const sb_channel *c = first; c <= last; c++) {
        east += c->position_km[0];
        north += c->position_km[1];
    }
    sb_array_axes axes = {{east / (double)count, north / (double)count}, 0, NAN};
    for (const sb_channel *c = first; c <= last; c++) {
        const double x = c->position_km[0] - axes.centre_km[0],
                     y = c->position_km[1] - axes.centre_km[1];
        xx += x * x;
        xy += x * y;
        yy += y * y;
    }
    const double excess = hypot(xx - yy, 2 * xy), azimuth = atan2(2 * xy, yy - xx) / 2;
    const double along = (last->position_km[0] - first->position_km[0]) * sin(azimuth) +
                         (last->position_km[1] - first->position_km[1]) * cos(azimuth);
    axes.radius_km = sqrt((xx + yy + excess) / 2 / (double)count);
    if (xx + yy - excess < THINNEST * THINNEST * (xx + yy + excess))
        axes.line_azimuth_deg = sb_wrap_degrees(azimuth * 180 / M_PI + (along < 0 ? 180 : 0));
    return axes;
}

sb_direction sb_along_line(double line_azimuth_deg, double slowness)
{
    return (sb_direction){sb_wrap_degrees(line_azimuth_deg + (slowness > 0 ? 180 : 0)),
                          fabs(slowness)};
}

sb_status sb_complete_direction(sb_context *context, double line_azimuth_deg,
                                sb_direction *direction)
{
    const double slowness = direction->slowness_s_per_km;
    if (!isnan(direction->back_azimuth_deg))
        return SB_OK;
    SB_REQUIRE(context, slowness == 0 || !isnan(line_azimuth_deg),
               "--slowness needs --baz, since the sensors are not on one line");
    *direction = slowness == 0 ? (sb_direction){0} : sb_along_line(line_azimuth_deg, slowness);
    return SB_OK;
}

void sb_plane_wave_delays(const sb_source *source, sb_direction direction, double *delay_s)
{
    const double angle = direction.back_azimuth_deg * M_PI / 180, s = direction.slowness_s_per_km;
    const double velocity = source->surface_velocity_km_per_s;
    const double vertical = velocity > 0 ? sqrt(fmax(1 / (velocity * velocity) - s * s, 0)) : 0;
    for (int64_t k = 0; k < source->channel_count; k++) {
        const double *position = source->channels[k].position_km;
        delay_s[k] = -s * (position[0] * sin(angle) + position[1] * cos(angle));
        if (isfinite(position[2]))
            delay_s[k] += vertical * position[2];
    }
}

sb_status sb_steer_plane_waves(sb_context *context, const sb_source *source,
                               const sb_steering *steering)
{
    const double line_azimuth_deg = sb_find_array_axes(source).line_azimuth_deg;
    for (int64_t beam = 0; beam < steering->beams; beam++) {
        sb_direction direction = steering->directions[beam];
        const double slowness = direction.slowness_s_per_km;
        if (isnan(slowness) || (slowness == 0 && source->surface_velocity_km_per_s == 0))
            continue;
        SB_TRY(sb_require_positions(context, source));
        SB_TRY(sb_complete_direction(context, line_azimuth_deg, &direction));
        sb_plane_wave_delays(source, direction, steering->delay_s + beam * steering->channels);
    }
    return SB_OK;
}
