/* A Hermitian matrix, such as one bin's spectral matrix. One rank holds it whole, or the ranks of a
 * process grid share it, and then the calls are collective over that grid unless they say "local".
 * Vectors are [vector][order], in double precision, and the same on every rank of the grid. */
#ifndef SB_LINALG_MATRIX_H
#define SB_LINALG_MATRIX_H

#include "numeric/hermitian.h"
#include "parallel/grid.h"

typedef struct sb_matrix sb_matrix;

/* Local. `count` matrices of zeros, with the quickest back end for their size. A NULL grid is one
 * rank. Like SB_NEW, it returns NULL and sets the pool's status if it fails. */
sb_matrix *sb_matrix_create(sb_pool *pool, const sb_grid *grid, sb_precision precision,
                            int64_t order, int64_t count);
sb_matrix *sb_matrix_at(sb_matrix *first, int64_t index);

/* Local. More matrices of the same kind, which share its work space. */
sb_matrix *sb_matrix_create_like(sb_pool *pool, const sb_matrix *model, int64_t count);

/* Local. For tests and benchmarks: one rank's matrices with a given back end, and the back end for
 * an instruction set, which for none is the BLAS. */
sb_matrix *sb_matrix_create_with(sb_pool *pool, const sb_hermitian_kernel *kernel, int64_t order,
                                 int64_t count);
const sb_hermitian_kernel *sb_hermitian_kernel_for(sb_simd simd, sb_precision precision);

/* Local. What `count` matrices and their work space take on the busiest rank. */
int64_t sb_matrix_bytes(const sb_grid *grid, sb_precision precision, int64_t order, int64_t count);

/* Local. The name of the back end, for the log. */
const char *sb_matrix_back_end(const sb_grid *grid, sb_precision precision, int64_t order);

/* Local. The size, and the spacing of the numbers near 1 in the matrix's precision. */
int64_t sb_matrix_order(const sb_matrix *matrix);
double sb_matrix_epsilon(const sb_matrix *matrix);

/* Local. Both matrices of a call must be of one kind. A copy takes its original's order. */
void sb_matrix_clear(sb_matrix *matrix);
void sb_matrix_copy(const sb_matrix *from, sb_matrix *to);
void sb_matrix_add(const sb_matrix *term, sb_matrix *sum);

/* Local, for one rank's matrices. `to` shrinks to the rows and columns of these rising indices. */
void sb_matrix_select(const sb_matrix *from, const int64_t *indices, int64_t count, sb_matrix *to);

/* Collective over the context, each of whose ranks has a matrix of its own. The root's becomes
 * their sum. That takes the given work space. */
sb_status sb_matrix_sum_to(sb_context *context, int root, sb_matrix *matrix);
int64_t sb_matrix_sum_bytes(int64_t order);

/* M[j][k] += the sum over the snapshots of conj(x[j][n]) x[k][n]. */
void sb_matrix_update(sb_matrix *matrix, sb_snapshots x);

/* Local. Sets row j up to the diagonal, where the imaginary part is ignored, and so column j. */
void sb_matrix_set_row(sb_matrix *matrix, int64_t j, const double complex *row);

/* Copies out whole rows, as [row][column], or the diagonal. */
void sb_matrix_rows(const sb_matrix *matrix, sb_range rows, double complex *values);
void sb_matrix_diagonal(const sb_matrix *matrix, double *values);
double sb_matrix_mean_diagonal(const sb_matrix *matrix);

/* out = M in, for `count` vectors. */
void sb_matrix_multiply(const sb_matrix *matrix, int64_t count, const double complex *in,
                        double complex *out);

/* Replaces M by the Cholesky factor of M + shift I; false if that is not positive definite. */
bool sb_matrix_factor(sb_matrix *matrix, double shift);

/* Replaces each of `count` vectors b by (M + shift I)^-1 b. */
void sb_matrix_solve(const sb_matrix *factor, int64_t count, double complex *vectors);

#endif
