/* The general least-squares multichannel filter (Claerbout 1976, section 7-4). */
#ifndef SB_TOEPLITZ_REGRESSION_H
#define SB_TOEPLITZ_REGRESSION_H

#include "toeplitz/toeplitz.h"

typedef struct {
    sb_source *inputs, *desired; /* with their means removed */
    sb_range lags;               /* of the taps */
    double *taps;                /* [desired channel][this rank's input][lag] */
} sb_regression;

/* Collective. Finds the taps, in `pool`, with one factorisation for all the desired channels.
 * `loading` is a fraction of each input's own power. */
sb_status sb_fit_regression(sb_pool *pool, const sb_spans *samples, double loading,
                            const sb_solver_options *options, sb_regression *regression,
                            sb_solver_report *report);

/* Collective. Gives every rank estimates[desired channel][sample]. Beyond the ends of the record
 * the inputs count as zero; within it, missing samples spread. */
sb_status sb_apply_regression(sb_context *context, const sb_regression *regression,
                              sb_range samples, double *estimates);

#endif
