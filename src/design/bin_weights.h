/* The weights of all of a task's beams and trials in one bin. */
#ifndef SB_DESIGN_BIN_WEIGHTS_H
#define SB_DESIGN_BIN_WEIGHTS_H

#include "design/constraints.h"
#include "design/tolerant_rule.h"

typedef struct {
    const sb_design_task *task;
    const sb_matrices *matrices;
    sb_scorer scorer;
    void *factor;
    sb_constraints *constraints;       /* [beam] */
    double complex *phases, *products; /* [beam][channel]; of the latter, at least three */

    /* The results. The weights are [filter][beam][channel], in the frame of the taps. */
    double complex *weights;
    struct sb_bin_powers {
        double stack, cross, beam; /* over the held-out snapshots, or else over all */
        double departure;          /* the largest of any trial, as in the tolerant rule */
    } * powers;                    /* [beam]; only if they are asked for */
} sb_bin_solver;

enum { SB_BIN_SOLVER_MATRICES = 2 };

/* Those matrices aside. */
int64_t sb_bin_solver_bytes(const sb_beam_options *options, int64_t channels, int64_t beams,
                            int trials);

/* A lone trial is fitted to most of the same snapshots as the real filter, so a few steps from that
 * one's weights find its own. Says whether they are taken in place of a second factorisation. */
bool sb_trial_iterates(int64_t channels, int64_t beams, int trials);

/* Local. */
sb_status sb_bin_solver_create(sb_pool *pool, const sb_design_task *task,
                               const sb_matrices *matrices, sb_bin_solver *solver);

/* Both are collective over the group, and take the `own`th of its bins. The scores are those of the
 * task's first beam, which stands for the others. */
void sb_score_bin(const sb_bin_solver *solver, int64_t own, double scores[SB_RUNGS]);
sb_status sb_solve_bin(sb_context *context, const sb_bin_solver *solver, int64_t own,
                       double loading, bool with_powers);

#endif
