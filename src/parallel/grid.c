#include "parallel/grid.h"

/* BLACS has no header. */
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *blacs, const char *order, int rows, int columns);
void Cblacs_gridexit(int blacs);

enum { BLOCKS_PER_OWNER = 4 };

/* PBLAS is tuned by replacing this routine. Its own gives panels of 32, which are too thin for a
 * modern BLAS. The shared library does not export it, so a caller's PBLAS is left as it was. */
__attribute__((weak, visibility("default"))) int pilaenv_(const int *blacs, const char *type);
int pilaenv_(const int *blacs, const char *type)
{
    (void)blacs, (void)type;
    return SB_PBLAS_PANEL;
}

sb_grid sb_grid_place(sb_grid_shape shape, int ranks, int rank)
{
    const int size = shape.rows * shape.columns;
    return (sb_grid){.rows = shape.rows,
                     .columns = shape.columns,
                     .groups = ranks / size,
                     .ranks = ranks,
                     .group = rank / size,
                     .row = rank % size / shape.columns,
                     .column = rank % shape.columns};
}

sb_grid_shape sb_square_shape(int size)
{
    int rows = 1;
    for (int divisor = 2; divisor <= size / divisor; divisor++)
        rows = size % divisor == 0 ? divisor : rows;
    return (sb_grid_shape){rows, size / rows};
}

sb_status sb_check_grid(sb_context *context, sb_grid_shape shape, int ranks)
{
    const long long size = (long long)shape.rows * shape.columns;
    SB_REQUIRE(context, shape.rows > 0 && shape.columns > 0,
               "--grid needs at least one row and one column");
    SB_REQUIRE(context, ranks % size == 0,
               "--grid %dx%d needs a multiple of %lld ranks, and there %s %d", shape.rows,
               shape.columns, size, ranks == 1 ? "is" : "are", ranks);
    return SB_OK;
}

static void disband(void *held)
{
    sb_grid *grid = held;
    if (grid->rows == 0)
        return;
    if (grid->group < grid->groups)
        Cblacs_gridexit(grid->blacs);
    MPI_Comm_free(&grid->along_row);
    MPI_Comm_free(&grid->along_column);
    MPI_Comm_free(&grid->communicator);
}

sb_status sb_grid_create(sb_pool *pool, sb_grid_shape shape, sb_grid *grid)
{
    sb_context *context = pool->context;
    *grid = sb_grid_place(shape, sb_ranks(context), sb_rank(context));
    if (sb_grid_size(grid) == 1)
        return SB_OK;
    sb_grid *held = SB_NEW(pool, 1, sb_grid);
    SB_TRY(sb_agree(context, held ? sb_defer(pool, disband, held) : SB_FAILED));
    MPI_Comm_split(sb_communicator(context), grid->group, 0, &grid->communicator);
    MPI_Comm_split(grid->communicator, grid->row, grid->column, &grid->along_row);
    MPI_Comm_split(grid->communicator, grid->column, grid->row, &grid->along_column);
    if (grid->group < grid->groups) {
        const int handle = grid->blacs = Csys2blacs_handle(grid->communicator);
        Cblacs_gridinit(&grid->blacs, "Row", shape.rows, shape.columns);
        Cfree_blacs_system_handle(handle);
    }
    *held = *grid;
    return SB_OK;
}

sb_range sb_grid_bins(const sb_grid *grid, int64_t bins, int group)
{
    if (sb_grid_size(grid) == 1)
        return sb_share(bins, grid->groups, group);
    if (group == grid->groups)
        return (sb_range){bins, 0};
    /* Free of FFTW's blocks, the bins can be dealt so that no group is idle. */
    const int64_t each = bins / grid->groups, spare = bins % grid->groups;
    return (sb_range){group * each + sb_min(group, spare), each + (group < spare)};
}

static int64_t block_size(const sb_grid *grid, int64_t order)
{
    return sb_clamp(order / (BLOCKS_PER_OWNER * sb_max(grid->rows, grid->columns)), 2,
                    SB_LARGEST_BLOCK);
}

sb_cycle sb_grid_row_cycle(const sb_grid *grid, int64_t order)
{
    return (sb_cycle){block_size(grid, order), grid->rows};
}

sb_cycle sb_grid_column_cycle(const sb_grid *grid, int64_t order)
{
    return (sb_cycle){block_size(grid, order), grid->columns};
}

sb_descriptor sb_grid_describe(const sb_grid *grid, int64_t rows, int64_t columns,
                               int64_t row_block, int64_t column_block)
{
    const int64_t own_rows = sb_cycle_count((sb_cycle){row_block, grid->rows}, rows, grid->row);
    return (sb_descriptor){.type = 1,
                           .blacs = grid->blacs,
                           .rows = (int)rows,
                           .columns = (int)columns,
                           .row_block = (int)row_block,
                           .column_block = (int)column_block,
                           .stride = (int)sb_max(own_rows, 1)};
}
