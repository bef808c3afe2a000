/* The weights of one bin in snapshot space, for all of a task's beams and filters. All is local.
 *
 * Let X be the snapshots, [n][channel], C the constraints' orthonormal basis, and C g the stack.
 * With U = X C, the Gram matrix of what the constraints leave free is T = X X^H - U U^H. The MVDR
 * weights at a loading l are the stack less (I - C C^H) X^H c, where (T + l I) c = U g. A filter
 * that is fitted to some snapshots uses their block of T, and has no coefficients c elsewhere. */
#ifndef SB_DESIGN_GRAM_WEIGHTS_H
#define SB_DESIGN_GRAM_WEIGHTS_H

#include "design/tolerant_rule.h"

/* A beam with fewer than sb_constraint_count constraints has zeros for the rest. */
typedef struct {
    int64_t index;
    const sb_matrix *gram;         /* X X^H */
    const double complex *outputs; /* U, [beam][constraint][n] */
    const double complex *gains;   /* g, [beam][constraint] */
} sb_gram_bin;

typedef struct {
    double complex *coefficients; /* c, [filter][beam][n] */
    sb_bin_powers *powers;        /* [beam] */
    double sensor_power;          /* of the mean channel, on the same snapshots */
} sb_gram_solution;

typedef struct sb_gram_solver sb_gram_solver;

enum { SB_GRAM_SOLVER_MATRICES = 2 };

/* What the solver needs beside those matrices. */
int64_t sb_gram_solver_bytes(int64_t snapshots, int64_t beams, int64_t constraints, int held_out);

/* The task must hold folds out. NULL if the pool has failed. */
sb_gram_solver *sb_gram_solver_create(sb_pool *pool, const sb_design_task *task,
                                      const sb_matrix *model);

/* Adds the first beam's scores. */
void sb_score_gram_bin(sb_gram_solver *solver, sb_gram_bin bin, double scores[SB_LOADINGS]);

/* The solution lasts until the solver's next call. NULL if the matrix is singular. */
const sb_gram_solution *sb_solve_gram_bin(sb_gram_solver *solver, sb_gram_bin bin, double loading);

#endif
