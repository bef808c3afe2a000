/* A synthetic recording: where the sensors are, and the plane waves that cross them. */
#ifndef SB_SYNTH_SCENE_H
#define SB_SYNTH_SCENE_H

#include "numeric/random.h"
#include "steering/plane_wave.h"

typedef enum { SB_DISC, SB_GRID, SB_LINE, SB_CLUSTERS } sb_array_layout;

/* The values from `low` to `high`, which may be one and the same. */
typedef struct {
    double low, high;
} sb_interval;

/* Independent Gaussian plane waves of one spectrum. */
typedef struct {
    sb_interval back_azimuth_deg, slowness_s_per_km;
    int64_t waves;
    double amplitude;    /* the RMS of their sum */
    sb_interval band_hz; /* the half-power points of a log-normal spectrum; zeros for a white one */
    sb_interval window_s; /* when they sound at the reference point; zeros for always */
} sb_scene_noise;

/* A Ricker pulse. */
typedef struct {
    sb_direction direction;
    double time_s, frequency_hz, amplitude; /* of its peak, at the reference point */
} sb_scene_signal;

typedef struct {
    double sample_rate_hz, seconds;
    sb_utc start;
    int64_t seed;

    sb_array_layout layout;
    int64_t sensors, columns;
    double aperture_km, spacing_km, azimuth_deg;
    double self_noise, gain_error; /* RMS */

    sb_scene_noise *noises;
    sb_scene_signal *signals;
    int64_t noise_count, signal_count;
} sb_scene;

/* What is drawn at random. Each has its own stream, so changing one leaves the others alone. */
typedef enum { SB_DRAW_POSITIONS, SB_DRAW_GAINS, SB_DRAW_SELF_NOISE, SB_DRAW_WAVES } sb_draw;

static inline sb_stream sb_scene_stream(const sb_scene *scene, sb_draw draw)
{
    return sb_branch((sb_stream)scene->seed, draw);
}

/* Names and places the source's channels by the scene's layout, about their centroid. */
void sb_scene_place(const sb_scene *scene, sb_source *source);

/* Local. Makes a source whose channels are placed into the scene's recording, keeping at most
 * `memory` bytes. */
sb_status sb_scene_record(sb_context *context, const sb_scene *scene, int64_t memory,
                          sb_source *source);

#endif
