/* The best weights for a whole range of diagonal loadings, from few factorisations.
 *
 * Factor the matrix at one loading. Let B be its inverse within the constraints, and u the
 * solution there. Loading by d more gives the solution (I + d B)^-1 u, so one run of Lanczos's
 * method on B serves every loading within a few decades of the factored one. */
#ifndef SB_DESIGN_LOADING_PATH_H
#define SB_DESIGN_LOADING_PATH_H

#include "core/pool.h"

#include <complex.h>

/* The loadings that are tried, as shares of the mean diagonal. The first is infinite, which gives
 * the stack, and the others fall by half decades from 100 to 1e-6. */
enum { SB_LOADINGS = 18 };
double sb_loading_at(int index);

/* One bin and one beam, fitted to some folds of the noise and judged on another. A solution is the
 * departure of the weights from the stack or, in snapshot space, that departure's coefficients. */
typedef struct {
    void *state;
    int64_t order, freedom; /* the length of a solution, and the dimension that it is free in */
    bool of_snapshots;
    double mean_diagonal; /* of the fitted spectral matrix */
    double least_shift;   /* less than this cannot be told from the matrix's rounding */

    /* Factors the matrix with `shift` added to its diagonal, and solves. Returns the power that the
     * weights leave of that loaded matrix, or NaN if rounding has spoilt it. */
    double (*factor)(void *state, double shift, double complex *solution);
    /* Multiplies by B. */
    void (*solve)(void *state, double complex *vector);
    /* The tolerant rule's score on the held-out fold. A solution of zeros is the stack. */
    double (*score)(void *state, double complex *solution);
} sb_fold;

typedef struct sb_loading_path sb_loading_path;

int64_t sb_loading_path_bytes(int64_t order);

/* Local. For folds of up to this order; NULL if the pool has failed. */
sb_loading_path *sb_loading_path_create(sb_pool *pool, int64_t order);

/* The score at one loading; infinite if the matrix cannot be factored with so little. For each
 * fold, the indices must be asked for in order, from 0. */
double sb_path_score(sb_loading_path *path, const sb_fold *fold, int index);

#endif
