/* Spectral matrices, a batch of bins at a time, with the bins dealt to the groups of a grid.
 *
 * A matrix is M[j][k] = sum over snapshots of conj(X_j) X_k, so the filter that multiplies X_k by
 * h_k leaves the power h^H M h. Divided by its snapshots it is a one-sided density. */
#ifndef SB_SPECTRAL_MATRICES_H
#define SB_SPECTRAL_MATRICES_H

#include "linalg/matrix.h"
#include "parallel/turn.h"

enum { SB_MOST_FOLDS = 4 };

typedef struct sb_matrices sb_matrices;

/* Where matrices come from. Each bin has one for each fold of the noise and, if `straddling` is
 * set, a last one for the snapshots that straddle two folds. These parts sum to the estimate from
 * all the noise. */
typedef struct sb_estimator {
    int64_t channels, bins; /* the bins run evenly from 0 to the Nyquist frequency */
    int folds;
    bool straddling;
    double snapshots[SB_MOST_FOLDS + 1]; /* in each of those parts */
    double independent; /* the equivalent number of independent ones; infinite if exact */
    int64_t turned;     /* the snapshots that go through the corner turn */
    int64_t bytes;      /* what a rank needs, beside the corner turn */

    /* For planning, if no snapshots are turned: what each batch costs, summed over the ranks. */
    struct {
        double samples_read, transform_operations, product_operations, bytes_sent;
    } batch_cost;

    /* Collective. Adds to the matrices of the batch. */
    sb_status (*fill)(sb_context *context, const struct sb_estimator *estimator,
                      const sb_matrices *matrices);
    const void *state;
} sb_estimator;

static inline int sb_estimator_parts(const sb_estimator *estimator)
{
    return estimator->folds + estimator->straddling;
}

/* What the user of the matrices needs beside them. */
typedef struct {
    sb_precision precision;
    int spare_matrices;
    int64_t results;     /* double complex values for each channel and bin, to be turned back */
    int64_t least_batch; /* bins */
    int64_t bytes;
    int64_t lone_bytes; /* more, if a rank holds its matrices alone */
} sb_matrix_needs;

typedef struct {
    sb_grid_shape shape;
    int64_t batch, width; /* bins, and snapshots, at a time */
    int64_t bytes;        /* on the busiest rank: over `memory` if nothing fits */
} sb_matrix_plan;

/* Local. A shape of zeros is chosen: the quickest that fits. */
sb_matrix_plan sb_plan_matrices(const sb_estimator *estimator, const sb_matrix_needs *needs,
                                sb_grid_shape shape, int ranks, int64_t memory);

/* Local. Snapshots go through the corner turn a few bins at a time, so that they are still in the
 * cache when they are multiplied. Each such set of bins has a side of the turn to itself, and
 * every group of ranks has an equal share of it. */
sb_turn_shape sb_snapshot_turn(const sb_grid *grid, sb_precision precision, int64_t channels,
                               int64_t bins, int64_t width);

struct sb_matrices {
    const sb_grid *grid;
    sb_precision precision;
    const sb_estimator *estimator;
    sb_matrix_plan plan;
    bool may_round; /* as in sb_snapshots; for the user to set */

    /* The batch. Neighbouring bins cost alike, so they go to different groups: bin_at[slot] is the
     * bin that a corner turn of the batch carries in that place. */
    sb_range bins, own_slots;
    int64_t *bin_at;
    sb_matrix *parts; /* [this rank's bin][part] */
};

/* Collective. The grid and the estimator must outlive the matrices. */
sb_status sb_matrices_create(sb_pool *pool, const sb_grid *grid, sb_precision precision,
                             const sb_estimator *estimator, const sb_matrix_plan *plan,
                             sb_matrices *matrices);

/* Collective. Estimates at most plan.batch bins, in place of the last batch. */
sb_status sb_matrices_fill(sb_context *context, sb_matrices *matrices, sb_range bins);

/* One part of the `own`th of this rank's bins, and which bin that is. */
sb_matrix *sb_bin_matrix(const sb_matrices *matrices, int64_t own, int part);
static inline int64_t sb_own_bin(const sb_matrices *matrices, int64_t own)
{
    return matrices->bin_at[matrices->own_slots.first + own];
}

/* Local. Sets `sum` to that of all parts or, unless `held_out` is negative, of the other folds. */
void sb_sum_parts(const sb_matrices *matrices, int64_t own, int held_out, sb_matrix *sum);

#endif
