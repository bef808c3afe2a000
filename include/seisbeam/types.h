/* The small values that options are made of. None of them owns what it points to. */
#ifndef SEISBEAM_TYPES_H
#define SEISBEAM_TYPES_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { SB_SINGLE, SB_DOUBLE } sb_precision;

/* The samples with start <= t < end. Each time counts seconds from the record's start or, where
 * its flag is set, from 1970-01-01T00:00:00Z. All zeros means that no window is given. */
typedef struct {
    double start, end;
    bool start_is_utc, end_is_utc;
} sb_window;

typedef struct {
    const sb_window *items;
    int64_t count;
} sb_windows;

/* All zeros means that no band is given. */
typedef struct {
    double low_hz, high_hz;
} sb_band;

/* Of a plane wave. */
typedef struct {
    double back_azimuth_deg; /* clockwise from north, towards the source */
    double slowness_s_per_km;
} sb_direction;

typedef struct {
    const sb_direction *items;
    int64_t count;
} sb_directions;

/* A number of samples or, if `seconds` is not zero, a duration. */
typedef struct {
    int64_t samples;
    double seconds;
} sb_length;

/* The ranks that share one matrix. All zeros leaves the choice to the library. */
typedef struct {
    int rows, columns;
} sb_grid_shape;

typedef struct {
    const double *items;
    int64_t count;
} sb_numbers;

typedef struct {
    const char *const *items;
    int64_t count;
} sb_strings;

#endif
