/* Reading a Hermitian matrix out, and finding its eigenvalues, whether a rank holds it whole or a
 * grid shares it. The calls on a matrix are collective over its group, and all its ranks get the
 * same results. */
#ifndef SB_LINALG_INSPECT_H
#define SB_LINALG_INSPECT_H

#include "linalg/algebra.h"

/* Whole rows, as [row][column]. */
void sb_matrix_rows(const sb_algebra *algebra, const void *matrix, sb_range rows,
                    double complex *values);

/* `row` is room for one. */
void sb_matrix_diagonal(const sb_algebra *algebra, const void *matrix, double complex *row,
                        double *diagonal);

typedef struct {
    const sb_algebra *algebra;
    double complex *dense; /* the matrix, if one rank has it */
    double complex *work;
    double *real_work;
} sb_eigensolver;

/* What a rank of a grid of any shape needs, beside a copy of the matrix in double precision. */
int64_t sb_eigensolver_bytes(int64_t order);

/* Local. */
sb_status sb_eigensolver_create(sb_pool *pool, const sb_algebra *algebra, sb_eigensolver *solver);

/* The eigenvalues, falling. It may overwrite the matrix. */
sb_status sb_find_eigenvalues(sb_context *context, const sb_eigensolver *solver, void *matrix,
                              double *eigenvalues);

#endif
