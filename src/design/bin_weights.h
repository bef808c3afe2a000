/* The weights in one bin of channel space, for all of a task's beams. Filter 0 is fitted to all the
 * noise, and each validation filter after it is fitted without one fold. */
#ifndef SB_DESIGN_BIN_WEIGHTS_H
#define SB_DESIGN_BIN_WEIGHTS_H

#include "design/constraints.h"
#include "design/tolerant_rule.h"

typedef struct {
    const sb_design_task *task;
    const sb_matrices *matrices;
    sb_loading_path *path;
    sb_matrix *factor, *fitted;
    sb_constraints *constraints;       /* [beam] */
    double complex *phases, *products; /* [beam][channel], with two more products as work space */

    /* The results. The weights are [filter][beam][channel], in the frame of the taps. */
    double complex *weights;
    sb_bin_powers *powers; /* [beam]; only if they are asked for */
} sb_bin_solver;

enum { SB_BIN_SOLVER_MATRICES = 2 };

/* What the solver needs beside those matrices. */
int64_t sb_bin_solver_bytes(int64_t constraints, int64_t channels, int64_t beams, int held_out);

/* Whether a lone validation filter is found by conjugate gradients, without a second factorisation.
 * It shares most of its snapshots with filter 0, so a few steps from those weights reach it. */
bool sb_validation_iterates(int64_t channels, int64_t beams, int held_out);

/* Local. */
sb_status sb_bin_solver_create(sb_pool *pool, const sb_design_task *task,
                               const sb_matrices *matrices, sb_bin_solver *solver);

/* Both are collective over the group, and take the `own`th of its bins. The first adds the scores
 * of the task's first beam, and the second is false if the matrix is singular. */
void sb_score_bin(const sb_bin_solver *solver, int64_t own, double scores[SB_LOADINGS]);
bool sb_solve_bin(const sb_bin_solver *solver, int64_t own, double loading, bool with_powers);

#endif
