/* Short-time Fourier transforms, written by bin, as matrix products want them.
 *
 * Lengths that are powers of two go through a kernel that transforms one segment in each lane of
 * a vector, which leaves each bin's values side by side. Other lengths go through FFTW. */
#ifndef SB_NUMERIC_STFT_H
#define SB_NUMERIC_STFT_H

#include "numeric/fft.h"
#include "numeric/simd.h"

/* Counts that are multiples of this waste no lanes. */
enum { SB_STFT_LANES = 16 };

typedef struct sb_stft sb_stft;

typedef void sb_stft_kernel(const sb_stft *plan, const void *series, const int64_t *starts,
                            int64_t count, void *spectra, int64_t stride);

struct sb_stft {
    sb_stft_kernel *kernel;
    int64_t length;
    void *window;
    sb_fft fft;        /* for FFTW; the rest is for the lanes */
    void *roots;       /* exp(-2 pi i j / length), for j < length */
    int32_t *reversed; /* where the half-length transform leaves each of its bins */
    void *lanes;
};

/* `window` has `length` weights, or is NULL for none. Pass sb_simd_in_use() as `simd`. */
sb_status sb_stft_create(sb_pool *pool, sb_simd simd, sb_precision precision, int64_t length,
                         const double *window, sb_stft *plan);

/* For planning: the most that sb_stft_create takes. */
int64_t sb_stft_bytes(sb_precision precision, int64_t length);

/* spectra[bin * stride + s] = sum over t of window[t] series[starts[s] + t] exp(-i w t), for each
 * s < count and bin <= length / 2. The series is real and the spectra complex. */
static inline void sb_stft_transform(const sb_stft *plan, const void *series, const int64_t *starts,
                                     int64_t count, void *spectra, int64_t stride)
{
    plan->kernel(plan, series, starts, count, spectra, stride);
}

sb_stft_kernel sb_stft_fftw_single, sb_stft_fftw_double;
#ifdef __x86_64__
extern sb_stft_kernel *const sb_stft_avx2_single, *const sb_stft_avx2_double;
extern sb_stft_kernel *const sb_stft_avx512_single, *const sb_stft_avx512_double;
#endif

#endif
