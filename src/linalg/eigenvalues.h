/* The eigenvalues of a Hermitian matrix, whether a rank holds it whole or a grid shares it. */
#ifndef SB_LINALG_EIGENVALUES_H
#define SB_LINALG_EIGENVALUES_H

#include "linalg/matrix.h"

typedef struct {
    double complex *dense; /* a copy of the matrix, if one rank has it */
    double complex *work;
    double *real_work;
} sb_eigensolver;

/* What a rank of a grid of any shape needs, beside a copy of the matrix in double precision. */
int64_t sb_eigensolver_bytes(int64_t order);

/* Local. For matrices of the same kind as `model`. */
sb_status sb_eigensolver_create(sb_pool *pool, const sb_matrix *model, sb_eigensolver *solver);

/* Collective over the matrix's grid. Finds the eigenvalues, falling, and may overwrite it. */
sb_status sb_find_eigenvalues(sb_context *context, const sb_eigensolver *solver, sb_matrix *matrix,
                              double *eigenvalues);

#endif
