#include "steering/point_source.h"

#include "core/log.h"

#include <math.h>

static const double EARTH_RADIUS_KM = SB_KM_PER_DEGREE * 180 / M_PI;

sb_status sb_paths_create(sb_pool *pool, const sb_source *source, const sb_medium *medium,
                          sb_paths *paths)
{
    const int64_t channels = source->channel_count;
    SB_TRY(sb_require_positions(pool->context, source));
    *paths = (sb_paths){source, *medium, channels};
    paths->sites = SB_NEW(pool, channels + 1, sb_site);
    paths->points = SB_NEW(pool, channels + 1, sb_point);
    SB_TRY(pool->status);
    for (int64_t k = 0; k <= channels; k++) {
        sb_site *site = &paths->sites[k];
        *site = sb_site_at(source, k < channels ? source->channels[k].position_km : (double[3]){0});
        site->up_km = isfinite(site->up_km) ? site->up_km : 0;
        paths->points[k] = sb_site_point(*site);
    }
    return SB_OK;
}

static double length(double x, double y, double z) { return sqrt(x * x + y * y + z * z); }

/* The angle is the geocentric one, by which travel times are tabulated. The arc is that of a sphere
 * with the same chord, and so agrees with the sensors' own coordinates where they are near. */
static sb_arrival separation(sb_frame frame, sb_point a, sb_point b)
{
    const double chord = length(a.x - b.x, a.y - b.y, a.z - b.z);
    if (frame == SB_PLANAR)
        return (sb_arrival){chord, chord / SB_KM_PER_DEGREE};
    const double angle =
        atan2(length(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x),
              a.x * b.x + a.y * b.y + a.z * b.z);
    return (sb_arrival){angle > 1e-9 ? chord * angle / (2 * sin(angle / 2)) : chord,
                        angle * 180 / M_PI};
}

/* The time to a place, were it `further_km` from the point than it is. */
static double time_to(const sb_paths *paths, int64_t place, double depth_km, sb_arrival apart,
                      double further_km)
{
    const sb_medium *medium = &paths->medium;
    if (medium->layers)
        return sb_layered_time(medium, apart.distance_km + further_km, depth_km,
                               -paths->sites[place].up_km);
    return sb_tabulated_time(medium, apart.distance_deg + further_km / SB_KM_PER_DEGREE, depth_km);
}

static double slowness_at(const sb_paths *paths, int64_t place, double depth_km, sb_arrival arrival)
{
    const double step = 1e-6 * fmax(arrival.distance_km, 1);
    const double beyond = time_to(paths, place, depth_km, arrival, step) - arrival.travel_s;
    return fabs(isnan(beyond) ? time_to(paths, place, depth_km, arrival, -step) - arrival.travel_s
                              : beyond) /
           step;
}

/* A table ends at sea level, and the surface velocity, if there is one, takes the wave on up. */
static sb_arrival travel(const sb_paths *paths, double depth_km, sb_point from, int64_t place)
{
    const double velocity = paths->source->surface_velocity_km_per_s;
    sb_arrival arrival = separation(paths->sites->frame, from, paths->points[place]);
    arrival.travel_s = time_to(paths, place, depth_km, arrival, 0);
    if (paths->medium.curves && velocity > 0) {
        const double slowness = slowness_at(paths, place, depth_km, arrival);
        arrival.travel_s += paths->sites[place].up_km *
                            sqrt(fmax(1 / (velocity * velocity) - slowness * slowness, 0));
    }
    return arrival;
}

sb_arrival sb_arrival_at(const sb_paths *paths, sb_site point, int64_t place)
{
    sb_arrival arrival = travel(paths, -point.up_km, sb_site_point(point), place), level = arrival;
    double offset_km[3];
    sb_project_site(point, paths->sites[place], offset_km);
    level.travel_s = time_to(paths, place, -point.up_km, arrival, 0);
    arrival.direction =
        (sb_direction){sb_wrap_degrees(atan2(offset_km[0], offset_km[1]) * 180 / M_PI),
                       slowness_at(paths, place, -point.up_km, level)};
    return arrival;
}

double sb_layered_incidence(const sb_paths *paths, sb_site point, int64_t place)
{
    const sb_arrival arrival = sb_arrival_at(paths, point, place);
    const double step = 1e-6 * fmax(arrival.distance_km, 1);
    const double above = sb_layered_time(&paths->medium, arrival.distance_km, -point.up_km,
                                         -paths->sites[place].up_km - step);
    return atan2(arrival.direction.slowness_s_per_km, (above - arrival.travel_s) / step) * 180 /
           M_PI;
}

static sb_status refuse_path(sb_context *context, const sb_paths *paths, sb_site point,
                             int64_t place, double distance_deg)
{
    return SB_FAIL(context, SB_INVALID,
                   "there is no %s from a depth of %g km to %s, %.4g degrees (%.4g km) away: check "
                   "the source, or choose another --phase or other --channels",
                   paths->medium.name, 0 - point.up_km,
                   place < paths->channels ? paths->source->channels[place].id : "the array",
                   distance_deg, distance_deg * SB_KM_PER_DEGREE);
}

sb_status sb_source_delays(sb_context *context, const sb_paths *paths, sb_site point,
                           double *delay_s)
{
    const sb_point from = sb_site_point(point);
    const sb_arrival reference = travel(paths, -point.up_km, from, paths->channels);
    if (isnan(reference.travel_s))
        return refuse_path(context, paths, point, paths->channels, reference.distance_deg);
    for (int64_t k = 0; k < paths->channels; k++) {
        const sb_arrival arrival = travel(paths, -point.up_km, from, k);
        if (isnan(arrival.travel_s))
            return refuse_path(context, paths, point, k, arrival.distance_deg);
        delay_s[k] = arrival.travel_s - reference.travel_s;
    }
    return SB_OK;
}

sb_status sb_steer_at_point(sb_context *context, const sb_paths *paths, sb_site point, int64_t beam,
                            const sb_steering *steering)
{
    steering->directions[beam] = sb_arrival_at(paths, point, paths->channels).direction;
    return sb_source_delays(context, paths, point, steering->delay_s + beam * paths->channels);
}

/* A teleseismic front has about the earth's own curvature, so at a distance r from the centre it
 * leaves a plane by slowness r^2 / 2R. An RMS error of an eighth of a period costs 2.7 dB. Above
 * 2 Hz such waves have little power, and an array that is wide only there is left in peace. */
void sb_warn_if_too_wide(sb_context *context, const sb_source *source, double slowness_s_per_km,
                         double high_hz)
{
    const sb_array_axes axes = sb_find_array_axes(source);
    const double count = (double)source->channel_count;
    double mean = 0, square = 0;
    for (const sb_channel *c = source->channels; c < source->channels + source->channel_count;
         c++) {
        const double r =
            hypot(c->position_km[0] - axes.centre_km[0], c->position_km[1] - axes.centre_km[1]);
        mean += r * r / count;
        square += r * r * r * r / count;
    }
    const double error_s =
        fabs(slowness_s_per_km) * sqrt(square - mean * mean) / (2 * EARTH_RADIUS_KM);
    if (8 * error_s * fmin(high_hz, 2) > 1)
        sb_warn(context,
                "the array is too wide for a plane wave above about %.2g Hz: across it, the front "
                "from a distant source curves by some %.2g s RMS. Aim with --source or --event",
                1 / (8 * error_s), error_s);
}
