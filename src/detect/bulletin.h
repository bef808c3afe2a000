/* A list of detections, and how those of one arrival become one row. All calls are local. */
#ifndef SB_DETECT_BULLETIN_H
#define SB_DETECT_BULLETIN_H

#include "core/pool.h"
#include "steering/steering.h"

/* Every member is a double, and NaN where it does not apply. */
typedef struct {
    double time_s, duration_s;
    double score; /* log10 of the hours that noise alone takes to do as well */
    double snr_db;
    double level_db; /* over the noise of the whole block, where snr_db is over that just before */
    double back_azimuth_deg, back_azimuth_error_deg;
    double slowness_s_per_km, slowness_error_s_per_km;
    double velocity_km_per_s, velocity_error_km_per_s;
    double low_hz, high_hz;
    double template_index, relative_amplitude;
    double east, north, depth_km, origin_s; /* of a point source */
    double beam;                            /* in the steering that was searched */
    double waveform_start_s;
} sb_detection;

enum { SB_DETECTION_VALUES = sizeof(sb_detection) / sizeof(double) };

sb_detection sb_blank_detection(void);

/* Start from {pool, samples}. */
typedef struct {
    sb_pool *pool;
    int64_t samples; /* in each waveform */
    int64_t count, capacity, waveform_capacity;
    sb_detection *rows;
    float *waveforms; /* [row][sample] */
} sb_bulletin;

/* Adds `count` rows, for the caller to fill in. */
sb_status sb_bulletin_extend(sb_bulletin *bulletin, int64_t count);

typedef struct {
    double smear_s;              /* how far whitening and steering spread a strong arrival */
    double pause_s;              /* the lull that ends a short arrival and its coda */
    const sb_steering *steering; /* NULL for matches of templates, which have no coda */
    double start_s, end_s;       /* arrivals that begin between these are kept */
} sb_merging;

/* Fills `merged` with one row for each arrival, in order of time. A row has the onset of the
 * arrival's first detection, the end of its last, and its best score. The rest is from its
 * strongest. */
sb_status sb_merge_detections(const sb_bulletin *found, const sb_merging *rule,
                              sb_bulletin *merged);

#endif
