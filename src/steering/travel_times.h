/* How long a wave takes from a source to a sensor: through flat layers, or by a table. */
#ifndef SB_STEERING_TRAVEL_TIMES_H
#define SB_STEERING_TRAVEL_TIMES_H

#include <stdint.h>

/* The first layer has no top, and the last has no bottom. Depths are below elevation 0. */
typedef struct {
    double top_km, velocity_km_per_s;
} sb_flat_layer;

typedef struct {
    double distance_deg, time_s, slowness_s_per_deg;
} sb_time_node;

/* The times from one depth to the surface, at two or more rising distances. */
typedef struct {
    double depth_km;
    int64_t count;
    const sb_time_node *nodes;
} sb_time_curve;

/* It has either layers or curves, in order of depth. A constant velocity is one layer, and a single
 * curve serves every depth. */
typedef struct {
    const char *name; /* for people: "P in iasp91" */
    int64_t layer_count, curve_count;
    const sb_flat_layer *layers;
    const sb_time_curve *curves;
} sb_medium;

/* The first arrival, direct or refracted along an interface, over a horizontal distance. */
double sb_layered_time(const sb_medium *medium, double distance_km, double source_depth_km,
                       double sensor_depth_km);

/* A cubic in distance, and linear in depth. It is NaN beyond the table, but a source above sea
 * level counts as at sea level. */
double sb_tabulated_time(const sb_medium *medium, double distance_deg, double source_depth_km);

#endif
