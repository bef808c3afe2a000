/* From the noise's lag covariances to the normal equations of a beam. The covariances span
 * sb_lags_of(taps), and are changed in place. */
#ifndef SB_DESIGN_NORMAL_EQUATIONS_H
#define SB_DESIGN_NORMAL_EQUATIONS_H

#include "beam/filter.h"
#include "spectral/covariances.h"

/* Local. Adds noise of this autocovariance, [taps], to one row's channel alone. */
void sb_add_independent(sb_covariances *r, int64_t row, const double *autocovariance);

/* Local. Adds one signal of this autocovariance, [taps], to all channels, with these amplitudes. */
void sb_add_common(sb_covariances *r, const double *amplitudes, const double *autocovariance);

/* A distortionless filter is the stack plus a filter on the differences, which are the channels
 * less their amplitudes times the stack. So Levin's constraints leave an unconstrained problem that
 * is still block Toeplitz. */
typedef struct {
    /* The covariance of each difference, at t + l, with the stack at t: [this rank's row][lag]. */
    double *with_stack;
    double stack_power;
} sb_differences;

/* Collective. Replaces `r` by the covariances of the differences. Their stack is zero, so an
 * independent common signal is added to keep the matrix definite; no solution takes any of it. */
sb_status sb_take_differences(sb_pool *pool, const double *amplitudes, sb_covariances *r,
                              sb_differences *differences);

/* Collective. Makes one beam's taps, [this rank's channel][tap], pass none of the wanted wave. */
sb_status sb_block_signal(sb_context *context, const sb_filter *filter, double *taps);

#endif
