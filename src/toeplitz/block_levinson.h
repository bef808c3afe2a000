/* The multichannel Levinson recursion (Whittle 1963; Wiggins and Robinson 1965). */
#ifndef SB_TOEPLITZ_BLOCK_LEVINSON_H
#define SB_TOEPLITZ_BLOCK_LEVINSON_H

#include "spectral/covariances.h"

/* The error in predicting all channels from their past, e(t) = sum over i of A_i x(t - i), with
 * A_0 = I and as many terms as the covariances have taps. */
typedef struct {
    double *filter;     /* A_i[j][k], stored as [i][this rank's k][j] */
    double *innovation; /* the covariance V of e, whole on every rank */
} sb_predictor;

/* Collective. The arrays come from `pool`. */
sb_status sb_predict_by_levinson(sb_pool *pool, const sb_covariances *r, sb_predictor *predictor);

#endif
