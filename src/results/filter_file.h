/* The filters in a file that `beam` wrote. All calls are local. */
#ifndef SB_RESULTS_FILTER_FILE_H
#define SB_RESULTS_FILTER_FILE_H

#include "beam/filter.h"
#include "formats/hdf5.h"
#include "steering/plane_wave.h"

typedef struct {
    sb_hdf5 file;
    int64_t stretch, stretches; /* which is read, from 1; both are 0 if the filters never change */
    sb_source *array;           /* the channels, their rate and their units, without samples */
    const sb_direction *directions;
    const double *offsets;
    const double *noise_removed_db; /* [beam], on held-out noise; NULL if it was not measured */
    double *gains;                  /* that the design found in the noise; 1 for most channels */
    bool divided;                   /* whether sb_divide_out_gains has been called */
    sb_filter filter;               /* without taps */
} sb_filter_file;

/* The first beam's amplitudes as a file holds them, or NULL. */
double *sb_stored_amplitudes(sb_pool *pool, const sb_steering *steering);

/* Lives in `pool`. A `stretch` of 0 is the last. */
sb_status sb_filter_file_open(sb_pool *pool, const char *path, int64_t stretch,
                              sb_filter_file *stored);

/* From now on, the amplitudes and taps are those for channels that are divided by their gains. */
void sb_divide_out_gains(sb_filter_file *stored);

/* Reads the taps of the filter's own channels. Its channel k is the file's channels[k]; NULL
 * stands for the file's own order. */
sb_status sb_filter_file_taps(const sb_filter_file *stored, const int64_t *channels,
                              const sb_filter *filter);

/* Reads the taps of one beam, as [channel][lag]. */
sb_status sb_filter_file_beam(const sb_filter_file *stored, int64_t beam, double *taps);

#endif
