/* Two-level distribution. The ranks form groups of equal size. Groups share the bins, and the
 * ranks of a group share each of its matrices, block-cyclically on a grid of rows x columns. Ranks
 * that are left over have channels like the others, but no bins. */
#ifndef SB_PARALLEL_GRID_H
#define SB_PARALLEL_GRID_H

#include "core/pool.h"
#include "parallel/communicator.h"
#include "parallel/share.h"
#include "parallel/team.h"

/* The largest block of a matrix, and the width of the panels that it is updated with. */
enum { SB_LARGEST_BLOCK = 128, SB_PBLAS_PANEL = 256 };

typedef struct {
    int rows, columns, groups, ranks;
    int group, row, column; /* where this rank is; its group is `groups` if it is left over */
    /* Only if a group has several ranks: */
    MPI_Comm communicator;            /* of this rank's group */
    MPI_Comm along_row, along_column; /* of its row and its column, in the grid's order */
    int blacs;                        /* its BLACS context */
} sb_grid;

static inline int sb_grid_size(const sb_grid *grid) { return grid->rows * grid->columns; }

/* Where a rank is: ranks fill each group row by row. It has no communicator or BLACS context. */
sb_grid sb_grid_place(sb_grid_shape shape, int ranks, int rank);

/* The most nearly square shape of `size` ranks, no taller than it is wide. */
sb_grid_shape sb_square_shape(int size);

/* Refuses a user's shape that does not divide the ranks. */
sb_status sb_check_grid(sb_context *context, sb_grid_shape shape, int ranks);

/* Collective. The shape has at most as many places as there are ranks. */
sb_status sb_grid_create(sb_pool *pool, sb_grid_shape shape, sb_grid *grid);

/* The bins of one group. */
sb_range sb_grid_bins(const sb_grid *grid, int64_t bins, int group);

/* How the rows and the columns of a matrix of this order are dealt. Both use one block size. */
sb_cycle sb_grid_row_cycle(const sb_grid *grid, int64_t order);
sb_cycle sb_grid_column_cycle(const sb_grid *grid, int64_t order);

/* ScaLAPACK's description of a matrix on the grid. */
typedef struct {
    int type, blacs, rows, columns, row_block, column_block, first_row_owner, first_column_owner,
        stride;
} sb_descriptor;

/* For local pieces stored column by column without padding. */
sb_descriptor sb_grid_describe(const sb_grid *grid, int64_t rows, int64_t columns,
                               int64_t row_block, int64_t column_block);

#endif
