#include "linalg/algebra.h"

#include "numeric/hermitian.h"

#include <cblas.h>

static void update(const sb_algebra *algebra, void *matrix, const sb_turn *turn, int64_t own_bin,
                   sb_range snapshots)
{
    sb_hermitian_update(algebra->state, matrix,
                        sb_turn_bin_value(turn, own_bin, 0, snapshots.first), snapshots.count,
                        turn->channel_stride);
}

static void set_row(const sb_algebra *algebra, void *matrix, int64_t j, const double complex *row)
{
    sb_hermitian_set_row(algebra->state, matrix, j, row);
}

static double trace(const sb_algebra *algebra, const void *matrix)
{
    return sb_hermitian_trace(algebra->state, matrix);
}

static void multiply(const sb_algebra *algebra, const void *matrix, int64_t count,
                     const double complex *in, double complex *out)
{
    sb_hermitian_multiply(algebra->state, matrix, count, in, out);
}

static bool factor(const sb_algebra *algebra, void *matrix, double shift)
{
    return sb_hermitian_factor(algebra->state, matrix, shift);
}

static void solve(const sb_algebra *algebra, const void *factored, int64_t count,
                  double complex *vectors)
{
    sb_hermitian_solve(algebra->state, factored, count, vectors);
}

static int64_t matrix_reals(const sb_grid *grid, sb_precision precision, int64_t order)
{
    if (sb_grid_size(grid) == 1)
        return sb_hermitian_reals(precision, order);
    const int64_t rows = sb_cycle_count(sb_grid_row_cycle(grid, order), order, 0);
    return sb_round_up(2 * rows * sb_cycle_count(sb_grid_column_cycle(grid, order), order, 0), 16);
}

int64_t sb_algebra_matrix_bytes(const sb_grid *grid, sb_precision precision, int64_t order)
{
    return matrix_reals(grid, precision, order) * sb_real_bytes(precision);
}

int64_t sb_algebra_work_bytes(const sb_grid *grid, sb_precision precision, int64_t order)
{
    if (sb_grid_size(grid) == 1)
        return sb_hermitian_work_bytes(precision, order);
    /* PBLAS copies a panel to this rank's rows and to its columns, and transposes one of them. */
    const int64_t panels =
        3 * SB_PBLAS_PANEL * sb_ceil_div(order, sb_min(grid->rows, grid->columns));
    return ((5 * order + SB_LARGEST_BLOCK) * SB_GRID_VECTORS + panels) * 2 *
           sb_real_bytes(precision);
}

const char *sb_algebra_kernels(const sb_grid *grid, sb_precision precision, int64_t order)
{
    return sb_grid_size(grid) > 1 ? "ScaLAPACK" : sb_hermitian_kernels(precision, order);
}

sb_status sb_algebra_create(sb_pool *pool, const sb_grid *grid, sb_precision precision,
                            int64_t order, sb_algebra *algebra)
{
    *algebra = (sb_algebra){*grid,    precision, order,   matrix_reals(grid, precision, order),
                            NULL,     update,    set_row, trace,
                            multiply, factor,    solve};
    if (sb_grid_size(grid) > 1)
        return SB_IN_PRECISION(precision, sb_algebra_on_grid)(pool, algebra);
    sb_hermitian *whole;
    SB_TRY(sb_hermitian_create(pool, precision, order, &whole));
    algebra->state = whole;
    return SB_OK;
}

void sb_algebra_add(const sb_algebra *algebra, const void *matrix, void *sum)
{
    for (int64_t done = 0; done < algebra->reals; done += SB_LARGEST_MESSAGE) {
        const int count = (int)sb_min(algebra->reals - done, SB_LARGEST_MESSAGE);
        if (algebra->precision == SB_SINGLE)
            cblas_saxpy(count, 1, (const float *)matrix + done, 1, (float *)sum + done, 1);
        else
            cblas_daxpy(count, 1, (const double *)matrix + done, 1, (double *)sum + done, 1);
    }
}

sb_descriptor sb_algebra_descriptor(const sb_algebra *algebra)
{
    const int64_t block = sb_grid_row_cycle(&algebra->grid, algebra->order).block;
    return sb_grid_describe(&algebra->grid, algebra->order, algebra->order, block, block);
}
