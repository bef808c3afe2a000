/* Design in time: from a task to the loaded lag covariances of each of its filters. */
#ifndef SB_DESIGN_IN_TIME_H
#define SB_DESIGN_IN_TIME_H

#include "design/by_frequency.h"

/* Local. The first `count` lags of the autocovariance of whitened samples, from the one-sided
 * density psd[bin] that they have in the record. */
sb_status sb_whitened_autocovariance(sb_context *context, const sb_design_task *task,
                                     const double *psd, int64_t count, double *autocovariance);

typedef struct {
    const sb_design_task *task;
    int64_t order;          /* the covariances span sb_lags_of(order) */
    sb_responses responses; /* with their densities, if they were needed or asked for */
    double *loading_psd;    /* [bin]: for --loading auto, what it adds to a balanced channel */
} sb_lagged;

/* Collective. Given the task and the order, fills in the rest. */
sb_status sb_choose_loading(sb_pool *pool, bool with_responses, sb_lagged *lagged);

/* Collective. Sets the taps of one beam from covariances, which it may use up. `findings` is the
 * design's own for its first filter, and keeps only the worst for any other. */
typedef sb_status sb_lagged_fit(sb_context *context, const sb_solver_options *solver,
                                const void *state, sb_covariances *noise, const sb_filter *filter,
                                sb_findings *findings);

/* Collective. Calls `fit` for one beam and for each of its validation filters. */
sb_status sb_fit_in_time(sb_context *context, const sb_lagged *lagged, int64_t beam,
                         sb_lagged_fit *fit, const void *state, sb_findings *findings);

#endif
