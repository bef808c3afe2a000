/* Stored spectral matrices, as `spectra` writes them. Both calls are local. */
#ifndef SB_RESULTS_SPECTRA_FILE_H
#define SB_RESULTS_SPECTRA_FILE_H

#include "formats/hdf5.h"
#include "spectral/matrices.h"

typedef struct {
    sb_hdf5 file;
    sb_source *array; /* the channels' ids alone */
    sb_estimator sizes;
} sb_spectra_file;

/* Lives in `pool`. The frequencies must run evenly from 0 to half of this rate. */
sb_status sb_spectra_file_open(sb_pool *pool, const char *path, double sample_rate_hz,
                               sb_spectra_file *stored);

/* The matrices of the source's channels, as if those had been multiplied by `gain`. */
sb_status sb_stored_estimator(sb_pool *pool, const sb_spectra_file *stored, const sb_source *source,
                              double gain, sb_estimator *estimator);

#endif
