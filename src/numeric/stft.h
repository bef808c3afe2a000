/* The short-time Fourier transform: tapered segments of a real series, and their spectra.
 *
 * Many segments at once are written by bin, as matrix products want them. With SIMD, lengths that
 * are powers of two then go through a kernel that transforms one segment in each lane of a vector.
 * Everything else goes through FFTW. */
#ifndef SB_NUMERIC_STFT_H
#define SB_NUMERIC_STFT_H

#include "numeric/fft.h"
#include "numeric/simd.h"
#include "numeric/taper.h"

#include <complex.h>

/* Counts that are multiples of this waste no lanes. */
enum { SB_STFT_LANES = 16 };

typedef struct {
    sb_precision precision;
    int64_t length;          /* samples in a segment */
    sb_segment_taper *taper; /* or NULL for none */
    double share;            /* passed to the taper */
    double energy;           /* if not 0, the taper is scaled so that its squares sum to this */
    int64_t padded;          /* if not 0, zeros are appended up to this length */
    sb_simd simd;            /* sb_simd_in_use() for a plan that serves only sb_stft_transform */
} sb_stft_shape;

typedef struct sb_stft sb_stft;

typedef void sb_stft_kernel(const sb_stft *plan, const void *series, const int64_t *starts,
                            int64_t count, void *spectra, int64_t stride);

struct sb_stft {
    sb_stft_kernel *kernel;
    sb_stft_shape shape;
    int64_t bins; /* from 0 to the Nyquist frequency */
    void *window; /* the taper's weights, times `scale` */
    double scale;
    sb_fft fft;        /* for FFTW; the rest is for the lanes */
    void *roots;       /* exp(-2 pi i j / length), for j < length */
    int32_t *reversed; /* where the half-length transform leaves each of its bins */
    void *lanes;
};

sb_status sb_stft_create(sb_pool *pool, sb_stft_shape shape, sb_stft *plan);

/* For planning: the most that sb_stft_create takes. */
int64_t sb_stft_bytes(sb_precision precision, int64_t length);

/* spectra[bin * stride + s] = sum over t of window[t] series[starts[s] + t] exp(-i w t), for each
 * s < count and bin. The series is real and the spectra complex. */
static inline void sb_stft_transform(const sb_stft *plan, const void *series, const int64_t *starts,
                                     int64_t count, void *spectra, int64_t stride)
{
    plan->kernel(plan, series, starts, count, spectra, stride);
}

/* For plans in double precision without SIMD. Each returns the spectrum of one segment, which
 * lasts until the next call. The first subtracts `offset`, and gives NaN if a sample is missing.
 * The second removes the mean from each unbroken run of samples, and tapers each by itself. */
const double complex *sb_stft_segment(const sb_stft *plan, const double *samples, double offset);
const double complex *sb_stft_runs(const sb_stft *plan, const double *samples);

sb_stft_kernel sb_stft_fftw_single, sb_stft_fftw_double;
#ifdef __x86_64__
extern sb_stft_kernel *const sb_stft_avx2_single, *const sb_stft_avx2_double;
extern sb_stft_kernel *const sb_stft_avx512_single, *const sb_stft_avx512_double;
#endif

#endif
