/* On a grid, ScaLAPACK reduces the matrix to a tridiagonal one in place. That is all but a sliver
 * of the work, and every rank then finds the eigenvalues of those 2 K numbers for itself. */
#include "linalg/inspect.h"

#include "numeric/hermitian.h"

#include <lapacke.h>

/* Complex values of work space for each row: more than LAPACK's or the grid's block. */
enum { WORK_COLUMNS = 132, REAL_WORK_COLUMNS = 4 };

typedef void tridiagonaliser(const char *triangle, const int *order, void *a, const int *row,
                             const int *column, const sb_descriptor *layout, void *diagonal,
                             void *off_diagonal, void *reflectors, void *work,
                             const int *work_count, int *info, size_t triangle_length);
tridiagonaliser pchetrd_, pzhetrd_;

/* This rank's piece of a matrix on a grid. */
typedef struct {
    const sb_algebra *algebra;
    const void *values;
    sb_cycle rows, columns;
    int64_t own_rows;
} piece;

static bool on_grid(const sb_algebra *algebra) { return sb_grid_size(&algebra->grid) > 1; }

static piece piece_of(const sb_algebra *algebra, const void *matrix)
{
    const sb_cycle rows = sb_grid_row_cycle(&algebra->grid, algebra->order);
    return (piece){algebra, matrix, rows, sb_grid_column_cycle(&algebra->grid, algebra->order),
                   sb_cycle_count(rows, algebra->order, algebra->grid.row)};
}

/* An element on or under the diagonal, or 0 if another rank has it. */
static double complex own_element(const piece *p, int64_t row, int64_t column)
{
    if (sb_cycle_owner(p->rows, row) != p->algebra->grid.row ||
        sb_cycle_owner(p->columns, column) != p->algebra->grid.column)
        return 0;
    const int64_t at =
        sb_cycle_local(p->columns, column) * p->own_rows + sb_cycle_local(p->rows, row);
    return p->algebra->precision == SB_SINGLE ? ((const float complex *)p->values)[at]
                                              : ((const double complex *)p->values)[at];
}

void sb_matrix_rows(const sb_algebra *algebra, const void *matrix, sb_range rows,
                    double complex *values)
{
    const int64_t order = algebra->order;
    if (!on_grid(algebra)) {
        for (int64_t i = 0; i < rows.count; i++)
            sb_hermitian_get_row(algebra->state, matrix, rows.first + i, values + i * order);
        return;
    }
    const piece p = piece_of(algebra, matrix);
    for (int64_t i = 0, j = rows.first; i < rows.count; i++, j++)
        for (int64_t k = 0; k < order; k++)
            values[i * order + k] = k <= j ? own_element(&p, j, k) : conj(own_element(&p, k, j));
    sb_reduce_over(algebra->grid.communicator, values, 2 * rows.count * order, MPI_DOUBLE, MPI_SUM);
}

/* The real parts of the diagonal that lies `depth` under the main one. */
static void gather_diagonal(const sb_algebra *algebra, const void *matrix, int64_t depth,
                            double *values)
{
    const piece p = piece_of(algebra, matrix);
    for (int64_t k = 0; k < algebra->order - depth; k++)
        values[k] = creal(own_element(&p, k + depth, k));
    sb_reduce_over(algebra->grid.communicator, values, algebra->order - depth, MPI_DOUBLE, MPI_SUM);
}

void sb_matrix_diagonal(const sb_algebra *algebra, const void *matrix, double complex *row,
                        double *diagonal)
{
    if (on_grid(algebra)) {
        gather_diagonal(algebra, matrix, 0, diagonal);
        return;
    }
    for (int64_t k = 0; k < algebra->order; k++) {
        sb_matrix_rows(algebra, matrix, (sb_range){k, 1}, row);
        diagonal[k] = creal(row[k]);
    }
}

static int64_t work_count(int64_t order) { return (order + 3) * WORK_COLUMNS; }

int64_t sb_eigensolver_bytes(int64_t order)
{
    return (work_count(order) + (REAL_WORK_COLUMNS + 1) * order) * (int64_t)sizeof(double complex);
}

/* The dense matrix has a spare column, because some of OpenBLAS's kernels read past its end. */
sb_status sb_eigensolver_create(sb_pool *pool, const sb_algebra *algebra, sb_eigensolver *solver)
{
    const int64_t order = algebra->order;
    *solver = (sb_eigensolver){algebra,
                               SB_NEW(pool, double complex, on_grid(algebra) ? 0 : order * (order + 1)),
                                            SB_NEW(pool, double complex, work_count(order) + order),
                                                   SB_NEW(pool, double, REAL_WORK_COLUMNS * order)};
    return pool->status;
}

static int solve_whole(const sb_eigensolver *solver, const void *matrix, double *rising)
{
    const int order = (int)solver->algebra->order;
    sb_matrix_rows(solver->algebra, matrix, (sb_range){0, order}, solver->dense);
    return LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'N', 'L', order, solver->dense, order, rising,
                              solver->work, (int)work_count(order), solver->real_work);
}

static int solve_on_grid(const sb_eigensolver *solver, void *matrix, double *rising)
{
    const sb_algebra *algebra = solver->algebra;
    const sb_descriptor layout = sb_algebra_descriptor(algebra);
    const int first = 1, count = (int)work_count(algebra->order);
    double *off_diagonal = solver->real_work;
    int info = 0;
    (algebra->precision == SB_SINGLE ? pchetrd_ : pzhetrd_)(
        "L", &layout.rows, matrix, &first, &first, &layout, rising, off_diagonal,
        solver->work + count, solver->work, &count, &info, 1);
    if (info != 0)
        return info;
    gather_diagonal(algebra, matrix, 0, rising);
    gather_diagonal(algebra, matrix, 1, off_diagonal);
    return LAPACKE_dsterf_work(layout.rows, rising, off_diagonal);
}

sb_status sb_find_eigenvalues(sb_context *context, const sb_eigensolver *solver, void *matrix,
                              double *eigenvalues)
{
    const int64_t order = solver->algebra->order;
    double *rising = solver->real_work + (REAL_WORK_COLUMNS - 1) * order;
    const int info = on_grid(solver->algebra) ? solve_on_grid(solver, matrix, rising)
                                              : solve_whole(solver, matrix, rising);
    if (info != 0)
        return SB_FAIL(context, SB_FAILED,
                       "LAPACK found no eigenvalues for a matrix (it gave %d): try "
                       "--no-eigenvalues",
                       info);
    for (int64_t i = 0; i < order; i++)
        eigenvalues[i] = rising[order - 1 - i];
    return SB_OK;
}
