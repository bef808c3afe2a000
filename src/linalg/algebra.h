/* Hermitian matrices, whole on a rank or spread over its group's grid, behind one interface.
 *
 * The operations are those of numeric/hermitian.h, and are collective over the group. Vectors are
 * the same on all its ranks. A matrix is this rank's `reals` reals, in a linear layout. */
#ifndef SB_LINALG_ALGEBRA_H
#define SB_LINALG_ALGEBRA_H

#include "numeric/precision.h"
#include "parallel/turn.h"

#include <complex.h>

typedef struct sb_algebra sb_algebra;

struct sb_algebra {
    sb_grid grid;
    sb_precision precision;
    int64_t order, reals;
    void *state;

    /* Adds the products of some of the snapshots that a corner turn brought for one bin. */
    void (*update)(const sb_algebra *algebra, void *matrix, const sb_turn *turn, int64_t own_bin,
                   sb_range snapshots);
    /* Local. Keeps this rank's part of row j, up to the diagonal. */
    void (*set_row)(const sb_algebra *algebra, void *matrix, int64_t j, const double complex *row);
    double (*trace)(const sb_algebra *algebra, const void *matrix);
    void (*multiply)(const sb_algebra *algebra, const void *matrix, int64_t count,
                     const double complex *in, double complex *out);
    bool (*factor)(const sb_algebra *algebra, void *matrix, double shift);
    void (*solve)(const sb_algebra *algebra, const void *factor, int64_t count,
                  double complex *vectors);
};

/* For planning: one matrix and the work space, on the busiest rank. */
int64_t sb_algebra_matrix_bytes(const sb_grid *grid, sb_precision precision, int64_t order);
int64_t sb_algebra_work_bytes(const sb_grid *grid, sb_precision precision, int64_t order);

/* Whose kernels do the work, for the log. */
const char *sb_algebra_kernels(const sb_grid *grid, sb_precision precision, int64_t order);

/* Local. */
sb_status sb_algebra_create(sb_pool *pool, const sb_grid *grid, sb_precision precision,
                            int64_t order, sb_algebra *algebra);

/* Local. sum += matrix. */
void sb_algebra_add(const sb_algebra *algebra, const void *matrix, void *sum);

/* On a grid, a matrix is the lower triangle in ScaLAPACK's layout, with zeros above. */
enum { SB_GRID_VECTORS = 32 }; /* taken at a time */
sb_descriptor sb_algebra_descriptor(const sb_algebra *algebra);
SB_DECLARE_GENERIC(sb_status, sb_algebra_on_grid, sb_pool *pool, sb_algebra *algebra);

#endif
