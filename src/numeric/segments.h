/* The spectra of many segments of one series, written by bin, as matrix products want them.
 *
 * Lengths that are powers of two go through a kernel that transforms one segment in each lane of
 * a vector, which leaves each bin's values side by side. Other lengths go through FFTW. */
#ifndef SB_NUMERIC_SEGMENTS_H
#define SB_NUMERIC_SEGMENTS_H

#include "numeric/fft.h"
#include "numeric/simd.h"

/* Counts that are multiples of this waste no lanes. */
enum { SB_SEGMENT_LANES = 16 };

typedef struct sb_segments sb_segments;

typedef void sb_segments_kernel(const sb_segments *plan, const void *series, const int64_t *starts,
                                int64_t count, void *spectra, int64_t stride);

struct sb_segments {
    sb_segments_kernel *kernel;
    int64_t length;
    void *window;
    sb_fft fft;        /* for FFTW; the rest is for the lanes */
    void *roots;       /* exp(-2 pi i j / length), for j < length */
    int32_t *reversed; /* where the half-length transform leaves each of its bins */
    void *lanes;
};

/* `window` has `length` weights, or is NULL for none. Pass sb_simd_in_use() as `simd`. */
sb_status sb_segments_create(sb_pool *pool, sb_simd simd, sb_precision precision, int64_t length,
                             const double *window, sb_segments *plan);

/* For planning: the most that sb_segments_create takes. */
int64_t sb_segments_bytes(sb_precision precision, int64_t length);

/* spectra[bin * stride + s] = sum over t of window[t] series[starts[s] + t] exp(-i w t), for each
 * s < count and bin <= length / 2. The series is real and the spectra complex. */
static inline void sb_segments_transform(const sb_segments *plan, const void *series,
                                         const int64_t *starts, int64_t count, void *spectra,
                                         int64_t stride)
{
    plan->kernel(plan, series, starts, count, spectra, stride);
}

sb_segments_kernel sb_segments_fftw_single, sb_segments_fftw_double;
#ifdef __x86_64__
extern sb_segments_kernel *const sb_segments_avx2_single, *const sb_segments_avx2_double;
extern sb_segments_kernel *const sb_segments_avx512_single, *const sb_segments_avx512_double;
#endif

#endif
