/* The weights h of least power h^H M h in one bin, under linear constraints: with one constraint,
 * the MVDR weights. Calls that take a matrix are collective over its grid. */
#ifndef SB_DESIGN_WEIGHTS_H
#define SB_DESIGN_WEIGHTS_H

#include "linalg/matrix.h"

enum { SB_MOST_CONSTRAINTS = 32 };

/* h meets the constraints if h - stack is orthogonal to each of the `count` vectors of `basis`. */
typedef struct {
    int64_t channels, count;
    double complex *basis; /* [count][channel], orthonormal */
    double complex *stack; /* the smallest weights that meet them */

    /* For a factored matrix F: F^-1 basis, and the Cholesky factor of basis^H F^-1 basis. */
    double complex *solved, *gram;
} sb_constraints;

/* Room for `sets` sets of up to `count` constraints, whose vectors lie one after another. */
sb_status sb_constraints_create(sb_pool *pool, int64_t sets, int64_t count, int64_t channels,
                                sb_constraints **constraints);

/* The best weights, [set][channel], for a factored matrix. False if rounding has spoilt it. */
bool sb_best_weights(const sb_matrix *factor, int64_t sets, const sb_constraints *constraints,
                     double complex *weights);

/* After sb_best_weights: applies the inverse of that matrix within the directions that the
 * constraints leave free. */
void sb_solve_within(const sb_matrix *factor, const sb_constraints *constraints,
                     double complex *vector);

/* After sb_best_weights: moves weights that meet the constraints to the best for another matrix,
 * with `shift` added to its diagonal, by conjugate gradients that the factor preconditions. False
 * if the last of `most_steps` still gains a thousandth of the power. `work` has room for three
 * vectors. */
bool sb_move_weights(const sb_matrix *factor, const sb_constraints *constraints,
                     const sb_matrix *matrix, double shift, int64_t most_steps,
                     double complex *weights, double complex *work);

/* a^H b */
double complex sb_inner(int64_t count, const double complex *a, const double complex *b);

/* y += factor x */
void sb_add_multiple(int64_t count, double complex factor, const double complex *x,
                     double complex *y);

#endif
