/* The options by which several commands aim at sources. */
#ifndef SB_SETTINGS_AIM_SETTINGS_H
#define SB_SETTINGS_AIM_SETTINGS_H

#include <seisbeam/types.h>

/* Where a source is, and how its wave travels. */
typedef struct {
    sb_numbers source; /* latitude and longitude or x and y, and then depth in km */
    const char *event;
    const char *phase, *model, *travel_times;
    double velocity_km_per_s;
} sb_aim_settings;

typedef struct {
    sb_numbers region; /* two latitudes and two longitudes, or two x and two y in km */
    double step_km;
    sb_numbers depth_km;
} sb_region_settings;

typedef enum {
    SB_AS_RECORDED,
    SB_UP,
    SB_NORTH,
    SB_EAST,
    SB_RADIAL,
    SB_TRANSVERSE,
    SB_ALONG_RAY,
    SB_ACROSS_RAY
} sb_component;

/* The direction of motion to which each site's channels are rotated. */
typedef struct {
    sb_component component;
    double incidence_deg; /* 0 if it is to follow from the slowness */
} sb_component_settings;

/* Lags and gains to measure on an arrival, or to take from an earlier result. */
typedef struct {
    sb_window window;
    sb_band band;
    double max_lag_s;
    const char *file;
} sb_align_settings;

/* An alignment describes the channels as they were recorded, so a job that has one takes no gains
 * from the noise. */
static inline bool sb_aligns(const sb_align_settings *settings)
{
    return settings->window.start != 0 || settings->window.end != 0 || settings->file;
}

#endif
