/* Real transforms through FFTW, in either precision. Neither direction is scaled. */
#ifndef SB_NUMERIC_FFT_H
#define SB_NUMERIC_FFT_H

#include "core/pool.h"

typedef struct {
    sb_precision precision;
    int64_t length, bins; /* bins = length / 2 + 1 */
    void *samples;        /* `length` reals */
    void *spectrum;       /* `bins` complex values */
    void *forward, *inverse;
} sb_fft;

/* The least length from `least` up that FFTW is quick at: an even product of 2, 3 and 5. */
int64_t sb_fast_length(int64_t least);
int64_t sb_power_of_two(int64_t least);

sb_status sb_fft_create(sb_pool *pool, sb_precision precision, int64_t length, sb_fft *fft);

/* From fft->samples to fft->spectrum, with the kernel exp(-i w t). */
void sb_fft_forward(const sb_fft *fft);

/* From fft->spectrum, which is overwritten, to fft->samples. */
void sb_fft_inverse(const sb_fft *fft);

#endif
