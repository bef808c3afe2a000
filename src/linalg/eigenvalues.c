/* On a grid, ScaLAPACK reduces the matrix to a tridiagonal one in place. That is all but a sliver
 * of the work, and every rank then finds the eigenvalues of those 2 K numbers for itself. */
#include "linalg/eigenvalues.h"

#include "linalg/back_end.h"

#include <lapacke.h>

/* Complex values of work space for each row: more than LAPACK's or the grid's block. */
enum { WORK_COLUMNS = 132, REAL_WORK_COLUMNS = 4 };

typedef void tridiagonaliser(const char *triangle, const int *order, void *a, const int *row,
                             const int *column, const sb_descriptor *layout, void *diagonal,
                             void *off_diagonal, void *reflectors, void *work,
                             const int *work_count, int *info, size_t triangle_length);
tridiagonaliser pchetrd_, pzhetrd_;

static int64_t work_count(int64_t order) { return (order + 3) * WORK_COLUMNS; }

int64_t sb_eigensolver_bytes(int64_t order)
{
    return (work_count(order) + (REAL_WORK_COLUMNS + 1) * order) * (int64_t)sizeof(double complex);
}

/* The dense matrix has a spare column, because some of OpenBLAS's kernels read past its end. */
sb_status sb_eigensolver_create(sb_pool *pool, const sb_matrix *model, sb_eigensolver *solver)
{
    const int64_t order = model->order;
    *solver = (sb_eigensolver){SB_NEW(pool, model->grid ? 0 : order * (order + 1), double complex),
                               SB_NEW(pool, work_count(order) + order, double complex),
                               SB_NEW(pool, REAL_WORK_COLUMNS * order, double)};
    return pool->status;
}

static int solve_whole(const sb_eigensolver *solver, const sb_matrix *matrix, double *rising)
{
    const int order = (int)matrix->order;
    sb_matrix_rows(matrix, (sb_range){0, order}, solver->dense);
    return LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'N', 'L', order, solver->dense, order, rising,
                              solver->work, (int)work_count(order), solver->real_work);
}

static int solve_on_grid(const sb_eigensolver *solver, sb_matrix *matrix, double *rising)
{
    const sb_descriptor layout = sb_matrix_descriptor(matrix);
    const int first = 1, count = (int)work_count(matrix->order);
    double *off_diagonal = solver->real_work;
    int info = 0;
    (matrix->kernel->precision == SB_SINGLE ? pchetrd_ : pzhetrd_)(
        "L", &layout.rows, matrix->values, &first, &first, &layout, rising, off_diagonal,
        solver->work + count, solver->work, &count, &info, 1);
    if (info != 0)
        return info;
    sb_matrix_subdiagonal(matrix, 0, rising);
    sb_matrix_subdiagonal(matrix, 1, off_diagonal);
    return LAPACKE_dsterf_work(layout.rows, rising, off_diagonal);
}

sb_status sb_find_eigenvalues(sb_context *context, const sb_eigensolver *solver, sb_matrix *matrix,
                              double *eigenvalues)
{
    const int64_t order = matrix->order;
    double *rising = solver->real_work + (REAL_WORK_COLUMNS - 1) * order;
    const int info =
        matrix->grid ? solve_on_grid(solver, matrix, rising) : solve_whole(solver, matrix, rising);
    if (info != 0)
        return SB_FAIL(context, SB_FAILED,
                       "LAPACK found no eigenvalues for a matrix (it gave %d): try "
                       "--no-eigenvalues",
                       info);
    for (int64_t i = 0; i < order; i++)
        eigenvalues[i] = rising[order - 1 - i];
    return SB_OK;
}
