/* When the wave from a point reaches each sensor. All calls are local.
 *
 * A point is a site in the sensors' own frame, and its up_km is minus its depth. As for a plane
 * wave, delays count from the time at which the wave passes the reference point. */
#ifndef SB_STEERING_POINT_SOURCE_H
#define SB_STEERING_POINT_SOURCE_H

#include "record/geodesy.h"
#include "steering/plane_wave.h"
#include "steering/travel_times.h"

/* The paths from any point to a source's channels. Place `channels` is the reference point. */
typedef struct {
    const sb_source *source;
    sb_medium medium;
    int64_t channels;
    sb_site *sites;
    sb_point *points;
} sb_paths;

/* Refuses channels without positions. */
sb_status sb_paths_create(sb_pool *pool, const sb_source *source, const sb_medium *medium,
                          sb_paths *paths);

/* The wave at one place. */
typedef struct {
    double distance_km;  /* horizontal, along the surface */
    double distance_deg; /* at the centre of the earth */
    double travel_s;     /* NaN where a table has no such wave */
    sb_direction direction;
} sb_arrival;

sb_arrival sb_arrival_at(const sb_paths *paths, sb_site point, int64_t place);

/* The angle of the ray at a place in a medium of layers, in degrees from straight up. */
double sb_layered_incidence(const sb_paths *paths, sb_site point, int64_t place);

/* Fills a delay for each channel. Refuses a point from which a table does not reach them all. */
sb_status sb_source_delays(sb_context *context, const sb_paths *paths, sb_site point,
                           double *delay_s);

/* Sets the delays and the direction of one beam. Its amplitudes are left as they are. */
sb_status sb_steer_at_point(sb_context *context, const sb_paths *paths, sb_site point, int64_t beam,
                            const sb_steering *steering);

/* Warns if the front of a distant earthquake would curve too much, across this array, for a plane
 * wave of that slowness to fit it up to `high_hz`. */
void sb_warn_if_too_wide(sb_context *context, const sb_source *source, double slowness_s_per_km,
                         double high_hz);

#endif
