/* Lag covariances from spectral matrices, for noise whose samples are not at hand. */
#ifndef SB_SPECTRAL_TO_LAGS_H
#define SB_SPECTRAL_TO_LAGS_H

#include "spectral/covariances.h"
#include "spectral/matrices.h"

/* Collective. Replaces `r` by the covariances of the channels x_k(t + delay_s[k]). The estimator
 * has one part, of one snapshot. The result repeats every 2 (bins - 1) lags. */
sb_status sb_matrices_to_lags(sb_context *context, const sb_estimator *estimator,
                              const sb_grid *grid, const double *delay_s, double sample_rate_hz,
                              sb_covariances *r);

#endif
