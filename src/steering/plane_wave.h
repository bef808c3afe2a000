/* When a plane wave reaches each sensor. */
#ifndef SB_STEERING_PLANE_WAVE_H
#define SB_STEERING_PLANE_WAVE_H

#include "record/source.h"
#include "steering/steering.h"

#define SB_KM_PER_DEGREE 111.19493

/* No source lies deeper and no wave is faster, so greater numbers are in the wrong unit. */
#define SB_DEEPEST_KM 800
#define SB_FASTEST 20 /* km/s */

/* An angle brought into [0, 360). */
double sb_wrap_degrees(double degrees);

/* Refuses, by name, a channel that has no position. */
sb_status sb_require_positions(sb_context *context, const sb_source *source);

/* The ellipse that fits the sensors' places. */
typedef struct {
    double centre_km[2];
    double radius_km; /* their RMS distance from the centre, along the longest axis */
    /* NaN unless they lie on a straight line. It is the way from the first channel's end to the
     * last's, in which a wave of positive slowness travels. */
    double line_azimuth_deg;
} sb_array_axes;

sb_array_axes sb_find_array_axes(const sb_source *source);

/* The direction of a wave that has a signed slowness along a line. */
sb_direction sb_along_line(double line_azimuth_deg, double slowness);

/* Gives a back azimuth to a direction that lacks one: its slowness is 0, or lies along a line. */
sb_status sb_complete_direction(sb_context *context, double line_azimuth_deg,
                                sb_direction *direction);

/* Seconds after the reference point, for every channel. */
void sb_plane_wave_delays(const sb_source *source, sb_direction direction, double *delay_s);

/* Sets the delays from the steering's directions, which may lack back azimuths. */
sb_status sb_steer_plane_waves(sb_context *context, const sb_source *source,
                               const sb_steering *steering);

#endif
