/* The normal equations of multichannel filters, whose matrix is block Toeplitz:
 *
 *     sum over k and b of r_jk(b - a) w_k(b) = right_j(a),    0 <= a, b < taps
 *
 * The covariances span sb_lags_of(taps). Vectors are [vector][this rank's channel][tap]. Every call
 * is collective. */
#ifndef SB_TOEPLITZ_TOEPLITZ_H
#define SB_TOEPLITZ_TOEPLITZ_H

#include "spectral/covariances.h"

#include <seisbeam/solver.h>

/* The worst case of the systems that have been solved. All zeros to begin with. */
typedef struct {
    sb_solver solver;
    int64_t steps;   /* of an iterative solver */
    double residual; /* at which it stopped, relative to the first */
    bool unfinished; /* whether it ran out of steps */
} sb_solver_report;

extern const char *const sb_solver_names[]; /* in the order of sb_solver, then NULL */

static inline int64_t sb_taps_of(const sb_covariances *r) { return sb_end(r->lags); }

typedef struct {
    sb_solver solver;
    int64_t bytes;     /* on a rank, the covariances included */
    double operations; /* over all ranks; for CG, of a typical number of steps */
} sb_solver_cost;

/* Local. Chooses a solver if `solver` leaves that open: the cheapest that fits in `memory`, or
 * failing that the smallest. Needs only the shape and precision of `r`. */
sb_solver_cost sb_cost_solver(sb_solver solver, const sb_covariances *r, int64_t count, int ranks,
                              int64_t memory);

/* Local. */
sb_status sb_check_solver(sb_context *context, const sb_solver_options *options);

/* Resolves the defaults for `count` right-hand sides, and refuses a solver that would not fit in
 * memory. Needs only the shape and precision of `r`, so it can precede the measurement. */
sb_status sb_plan_solver(sb_context *context, const sb_covariances *r, int64_t count,
                         sb_solver_options *options);

/* Replaces `count` right-hand sides by their solutions. Fails unless the matrix is positive
 * definite; an iteration that runs out of steps is only noted in the report. */
sb_status sb_solve_toeplitz(sb_context *context, const sb_covariances *r,
                            const sb_solver_options *options, int64_t count, double *vectors,
                            sb_solver_report *report);

/* Adds the report to the summary, and warns of an unfinished iteration. */
void sb_summarise_solver(sb_context *context, const sb_solver_report *report);

/* What follows is for the solvers. */

/* r_kk(0) of every channel; fails if one is not positive. */
sb_status sb_channel_powers(sb_pool *pool, const sb_covariances *r, double **powers);

/* The share of a channel's power that is lost in the rounding of its covariances. */
double sb_rounding_share(const sb_covariances *r);

/* Whether a Cholesky pivot is more than the rounding error of a channel of that power. */
bool sb_pivot_is_sound(const sb_covariances *r, double pivot, double power);

/* Local. Replaces the lower triangle of a [channel][channel] matrix by its Cholesky factor, and
 * says whether every pivot is sound. */
bool sb_factor_soundly(const sb_covariances *r, const double *powers, double *matrix);

/* Records the message for a matrix that is not positive definite. */
sb_status sb_fail_singular(sb_context *context, const sb_covariances *r);

/* Each solver, and the bytes per rank that it needs beside the covariances. */
sb_status sb_solve_by_cg(sb_context *context, const sb_covariances *r,
                         const sb_solver_options *options, int64_t count, double *vectors,
                         sb_solver_report *report);
sb_status sb_solve_by_levinson(sb_context *context, const sb_covariances *r, int64_t count,
                               double *vectors);
sb_status sb_solve_dense(sb_context *context, const sb_covariances *r, int64_t count,
                         double *vectors);
double sb_cg_bytes(int ranks, const sb_covariances *r);
double sb_levinson_bytes(int ranks, const sb_covariances *r);
double sb_dense_bytes(int ranks, const sb_covariances *r);

#endif
