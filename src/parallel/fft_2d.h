/* A real array of rows by samples, with its rows shared among the ranks, and its two-dimensional
 * transform in the same memory: FFTW-MPI's or, on one rank, FFTW's. Neither way is scaled. */
#ifndef SB_PARALLEL_FFT_2D_H
#define SB_PARALLEL_FFT_2D_H

#include "core/pool.h"
#include "numeric/precision.h"

typedef struct {
    sb_context *context;
    sb_precision precision;
    int64_t rows, samples, bins; /* bins = samples / 2 + 1 */
    void *values;

    sb_range own_rows; /* before the transform, each 2 * bins reals after the last */

    sb_range own_bins;              /* after it, with all the rows of each */
    int64_t row_stride, bin_stride; /* in complex values */

    void *forward, *inverse;
} sb_fft_2d;

/* The most that a rank holds of such a transform. FFTW-MPI borrows as much again while it works. */
int64_t sb_fft_2d_bytes(const sb_context *context, sb_precision precision, int64_t rows,
                        int64_t samples);

/* Collective. The values start as zeros. */
sb_status sb_fft_2d_create(sb_pool *pool, sb_precision precision, int64_t rows, int64_t samples,
                           sb_fft_2d *fft);

/* Collective. The kernel is exp(-i ...) along both axes. */
void sb_fft_2d_forward(const sb_fft_2d *fft);

/* Collective. Transforms, multiplies by a copy of another such transform, and transforms back. */
void sb_fft_2d_convolve(const sb_fft_2d *fft, const void *spectrum);

/* The bytes of this rank's part of the transform. */
int64_t sb_fft_2d_spectrum_bytes(const sb_fft_2d *fft);

SB_DECLARE_GENERIC(sb_status, sb_fft_2d_plan, sb_pool *pool, sb_fft_2d *fft);
SB_DECLARE_GENERIC(void, sb_fft_2d_run, const sb_fft_2d *fft, const void *spectrum);

#endif
