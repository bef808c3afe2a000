/* A band-pass filter without delay, applied through the FFT. It is flat across the band, and 90 dB
 * down below half its low edge and above 1.25 times its high one. */
#ifndef SB_NUMERIC_BAND_PASS_H
#define SB_NUMERIC_BAND_PASS_H

#include "numeric/fft.h"

#include <complex.h>

typedef struct {
    int64_t reach; /* inputs used on either side of an output */
    int64_t most_outputs;
    sb_fft fft;
    double *response; /* at the transform's bins */
} sb_band_pass;

/* An edge at 0, or too near the Nyquist frequency to leave room for its slope, is left open. */
int64_t sb_band_pass_reach(sb_band band, double sample_rate_hz);
sb_status sb_band_pass_create(sb_pool *pool, sb_band band, double sample_rate_hz,
                              sb_band_pass *filter);

/* out[0] stands where in[0] does, and `reach` inputs before and after are read. Unless it is
 * NULL, `instead` takes the place of `response`, and must reach no further. */
void sb_band_pass_apply(const sb_band_pass *filter, const double complex *instead, int64_t count,
                        const double *in, double *out);

#endif
