#include "steering/plane_wave.h"

#include <math.h>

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
