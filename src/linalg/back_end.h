/* The inside of a matrix, which only the files of this folder see. */
#ifndef SB_LINALG_BACK_END_H
#define SB_LINALG_BACK_END_H

#include "numeric/hermitian.h"
#include "numeric/precision.h"
#include "parallel/grid.h"

typedef struct sb_matrix {
    const sb_hermitian_kernel *kernel;
    const sb_grid *grid; /* NULL if one rank holds the matrix whole */
    int64_t order, reals;
    void *work, *values;
} sb_matrix;

/* Collective over the grid. The real parts of the diagonal that lies `depth` under the main one. */
void sb_matrix_subdiagonal(const sb_matrix *matrix, int64_t depth, double *values);

/* On a grid, a matrix is the lower triangle in ScaLAPACK's layout, with zeros above. It is
 * multiplied by, or solved for, so many vectors at a time. */
enum { SB_GRID_VECTORS = 32 };
sb_descriptor sb_matrix_descriptor(const sb_matrix *matrix);

/* Local. Given the grid and the order, sets the kernel and the work space. */
SB_DECLARE_GENERIC(void, sb_matrix_on_grid, sb_pool *pool, sb_matrix *model);

#endif
