/* The table that a back end of linalg/matrix.h fills in, and the rows that serve one rank.
 *
 * Each back end lays a matrix out in its own way, as reals of one precision on a 64-byte boundary.
 * Every layout is linear: all zeros is the zero matrix, and adding the reals adds the matrices. */
#ifndef SB_NUMERIC_HERMITIAN_H
#define SB_NUMERIC_HERMITIAN_H

#include "core/sizes.h"
#include "numeric/simd.h"

#include <complex.h>
#include <stdbool.h>

/* One bin's snapshots x[channel][n], as complex values of the matrix's precision. */
typedef struct {
    const void *values;
    int64_t stride;    /* from one channel's first value to the next's */
    sb_range range;    /* the values of n that are wanted */
    int64_t row_block; /* on a process grid: how many of them each of its rows holds */
    bool may_round;    /* whether singles may be rounded to 16 bits: see kernels/rounding.h */
} sb_snapshots;

/* The operations are described in linalg/matrix.h. `work` is the back end's own space. */
typedef struct {
    const char *name;
    sb_precision precision;
    int64_t (*reals)(int64_t order); /* a multiple of 16 */
    int64_t (*work_reals)(int64_t order);

    /* Element (j, k), for k <= j. One that another rank holds reads as 0, and is not set. */
    double complex (*get)(int64_t order, const void *work, const void *matrix, int64_t j,
                          int64_t k);
    void (*set)(int64_t order, const void *work, void *matrix, int64_t j, int64_t k,
                double complex value);

    void (*update)(int64_t order, void *work, void *matrix, sb_snapshots x);
    void (*multiply)(int64_t order, void *work, const void *matrix, int64_t count,
                     const double complex *in, double complex *out);
    bool (*factor)(int64_t order, void *work, void *matrix);
    void (*solve)(int64_t order, void *work, const void *factor, int64_t count,
                  double complex *vectors);
} sb_hermitian_kernel;

extern const sb_hermitian_kernel sb_hermitian_blas_single, sb_hermitian_blas_double,
    sb_hermitian_avx2_single, sb_hermitian_avx2_double, sb_hermitian_avx512_single,
    sb_hermitian_avx512_double;

#endif
