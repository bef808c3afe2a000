/* Factoring a spectral matrix, given as lag covariances that span sb_lags_of(taps). */
#ifndef SB_TOEPLITZ_SPECTRAL_FACTOR_H
#define SB_TOEPLITZ_SPECTRAL_FACTOR_H

#include "toeplitz/block_levinson.h"
#include "toeplitz/toeplitz.h"

/* Local. Refuses a solver that cannot factor, and resolves the default. */
sb_status sb_choose_factoring(sb_context *context, sb_solver_options *options);

/* Collective. The autoregressive factor, from `pool`, and the lower Cholesky factor `root` of its
 * innovation covariance, [channel][channel]. */
sb_status sb_factor_covariances(sb_pool *pool, const sb_covariances *r,
                                const sb_solver_options *options, sb_predictor *predictor,
                                double **root, sb_solver_report *report);

/* Collective, but every rank does all the work. `options` must have been planned. */
sb_status sb_predict_by_series(sb_pool *pool, const sb_covariances *r,
                               const sb_solver_options *options, sb_predictor *predictor,
                               sb_solver_report *report);

#endif
