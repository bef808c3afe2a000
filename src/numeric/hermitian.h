/* Hermitian matrices that one rank holds whole: forming, multiplying and factoring them.
 *
 * A matrix is sb_hermitian_reals reals of the algebra's precision on a 64-byte boundary, in a
 * layout that is the kernels' own. The layout is linear: all zeros is the zero matrix, and adding
 * or scaling the reals adds or scales the matrices. It depends on the processor, so only rows may
 * be stored or sent to another rank. Vectors are always double, [vector][order]. */
#ifndef SB_NUMERIC_HERMITIAN_H
#define SB_NUMERIC_HERMITIAN_H

#include "core/pool.h"

#include <complex.h>

/* The kernels and work space for matrices of one size. */
typedef struct sb_hermitian sb_hermitian;

/* The reals in one matrix, a multiple of 16, and the bytes of work space, for planning. */
int64_t sb_hermitian_reals(sb_precision precision, int64_t order);
int64_t sb_hermitian_work_bytes(sb_precision precision, int64_t order);

sb_status sb_hermitian_create(sb_pool *pool, sb_precision precision, int64_t order,
                              sb_hermitian **algebra);

/* Whose kernels serve this size, for the log. */
const char *sb_hermitian_kernels(sb_precision precision, int64_t order);

/* M[j][k] += sum over n < count of conj(x[j][n]) x[k][n]. The snapshots x are complex values of
 * the algebra's precision, with `stride` of them from one channel's first to the next's. */
void sb_hermitian_update(sb_hermitian *algebra, void *matrix, const void *x, int64_t count,
                         int64_t stride);

double sb_hermitian_trace(const sb_hermitian *algebra, const void *matrix);

/* out = M in, for `count` vectors. */
void sb_hermitian_multiply(sb_hermitian *algebra, const void *matrix, int64_t count,
                           const double complex *in, double complex *out);

/* Replaces M by the Cholesky factor of M + shift I; false if that is not positive definite. */
bool sb_hermitian_factor(sb_hermitian *algebra, void *matrix, double shift);

/* Replaces each of `count` vectors b by (M + shift I)^-1 b. */
void sb_hermitian_solve(sb_hermitian *algebra, const void *factor, int64_t count,
                        double complex *vectors);

/* Copies the whole of row j, M[j][0..order), out of a matrix; or its part up to the diagonal in. */
void sb_hermitian_get_row(const sb_hermitian *algebra, const void *matrix, int64_t j,
                          double complex *row);
void sb_hermitian_set_row(const sb_hermitian *algebra, void *matrix, int64_t j,
                          const double complex *row);

#endif
