/* When a plane wave reaches each sensor. */
#ifndef SB_STEERING_PLANE_WAVE_H
#define SB_STEERING_PLANE_WAVE_H

#include "record/source.h"

#define SB_KM_PER_DEGREE 111.19493

/* An angle brought into [0, 360). */
double sb_wrap_degrees(double degrees);

/* Refuses, by name, a channel that has no position. */
sb_status sb_require_positions(sb_context *context, const sb_source *source);

/* Seconds after the reference point, for every channel. */
void sb_plane_wave_delays(const sb_source *source, sb_direction direction, double *delay_s);

#endif
