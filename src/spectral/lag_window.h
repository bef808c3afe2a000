/* The estimate of Capon and Greenfield's equation 71: the transform of the lag covariances under
 * Bartlett's triangle, which falls to 0 one lag past the noise's segment. Its snapshots are the
 * number of independent ones that would be as steady. */
#ifndef SB_SPECTRAL_LAG_WINDOW_H
#define SB_SPECTRAL_LAG_WINDOW_H

#include "spectral/noise.h"

/* As sb_welch_sizes and sb_welch_estimator. It works in at most `bytes` on a rank, or the least
 * that it can. */
sb_estimator sb_lag_window_sizes(int64_t channels, sb_precision precision, const sb_noise *noise,
                                 int ranks, int64_t bytes);
sb_status sb_lag_window_estimator(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                                  int64_t bytes, sb_estimator *estimator);

#endif
