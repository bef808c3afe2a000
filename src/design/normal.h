/* From the noise's lag covariances to the normal equations of a beam. Each call changes the
 * covariances, which span sb_lags_of(taps), in place. */
#ifndef SB_DESIGN_NORMAL_H
#define SB_DESIGN_NORMAL_H

#include "spectral/covariances.h"

/* Local. Adds noise of this autocovariance, [taps], to each channel alone. */
void sb_add_independent(sb_covariances *r, const double *autocovariance);

/* Local. Adds one signal of this autocovariance, [taps], to all channels. */
void sb_add_common(sb_covariances *r, const double *autocovariance);

/* A filter whose taps sum to a spike is the stack plus a filter on the channels' differences from
 * the stack, so Levin's constraints leave an unconstrained problem that is still block Toeplitz. */
typedef struct {
    /* The covariance of each difference, at t + l, with the stack at t: [this rank's row][lag]. */
    double *with_stack;
    double stack_power;
} sb_differences;

/* Collective. Replaces `r` by the covariances of the differences. These sum to zero, so an
 * independent common signal is added to keep the matrix definite; no solution takes any of it. */
sb_status sb_take_differences(sb_pool *pool, sb_covariances *r, sb_differences *differences);

/* Collective. Makes taps[this rank's row][tap] sum to zero over the channels at every lag. */
sb_status sb_remove_sum(sb_context *context, const sb_covariances *r, double *taps);

/* Collective. Turns taps on the differences into taps on the channels. */
sb_status sb_add_stack(sb_context *context, const sb_covariances *r, int64_t first_lag,
                       double *taps);

#endif
