/* The best weights for a whole range of diagonal loadings, from few factorisations.
 *
 * Factor the matrix at one loading. Let B be its inverse within the constraints, and u the
 * departure of its weights from the stack. Loading by d more gives the departure (I + d B)^-1 u, so
 * one run of Lanczos's method on B serves every loading within a few decades of the factored one.
 */
#ifndef SB_DESIGN_LOADING_PATH_H
#define SB_DESIGN_LOADING_PATH_H

#include "design/weights.h"

/* The loadings that are tried, as shares of the mean diagonal. The first is infinite, which gives
 * the stack, and the others fall by half decades from 100 to 1e-6. */
enum { SB_LOADINGS = 18 };
double sb_loading_at(int index);

typedef struct sb_loading_path sb_loading_path;

int64_t sb_loading_path_bytes(int64_t channels);

/* Local. The path works in `factor`. It is NULL if the pool has failed. */
sb_loading_path *sb_loading_path_create(sb_pool *pool, sb_matrix *factor);

/* Collective over the grid. Sets `departure` to the weights at one loading less the stack. For each
 * matrix and its constraints, the indices must be asked for in order, from 1. False if the matrix
 * cannot be factored with so little loading. */
bool sb_path_departure(sb_loading_path *path, const sb_matrix *matrix,
                       const sb_constraints *constraints, int index, double complex *departure);

#endif
