/* Welch's estimate: the products of Hann-windowed snapshots. Each rank transforms its own channels,
 * a few hundred segments at a time, and a corner turn takes them to the owners of the bins. */
#ifndef SB_SPECTRAL_SNAPSHOTS_H
#define SB_SPECTRAL_SNAPSHOTS_H

#include "spectral/noise.h"

/* Local. The sizes alone, for planning: they need only the noise's segment, snapshots and folds. */
sb_estimator sb_welch_sizes(int64_t channels, sb_precision precision, const sb_noise *noise);

/* Local. The channels are shifted as the noise was, and pass through `whitening`, a causal filter
 * of at least one tap and no more than the screening's. What is passed must outlive the estimator.
 */
sb_status sb_welch_estimator(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                             sb_estimator *estimator);

#endif
