/* Steering a beam at whatever wave crosses the array in a window. */
#ifndef SEISBEAM_STEER_H
#define SEISBEAM_STEER_H

#include <seisbeam/types.h>

/* Zeros, but for the window, are chosen to suit the array. */
typedef struct {
    sb_window window;
    sb_band band;
    double min_slowness, max_slowness; /* s/km */
} sb_steer_options;

#endif
