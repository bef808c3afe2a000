/* The minimum-phase factor of a spectral matrix. */
#ifndef SEISBEAM_FACTOR_H
#define SEISBEAM_FACTOR_H

#include <seisbeam/context.h>
#include <seisbeam/solver.h>

/* With z the unit delay, S(z) = P(z) P'(1/z), where P(z) = A(z)^-1 V^(1/2), both P and A are
 * causal, A(0) = I and the square root is lower triangular. The arrays are the caller's; any may
 * be NULL. */
typedef struct {
    double *factor;       /* P: [lag][channel][channel] */
    double *error_filter; /* A: [lag][channel][channel] */
    double *innovation;   /* V: [channel][channel] */
} sb_spectral_factor;

/* Collective; every rank passes, and gets, whole arrays. The spectral matrix is given by its
 * Fourier coefficients, covariances[l][j][k] = E x_j(t + l) x_k(t) for 0 <= l < lags. The result is
 * Whittle's autoregressive factor of order lags - 1: it reproduces those covariances, and tends to
 * the true factor as lags are added. It comes from the multichannel Levinson recursion, or from
 * SB_SOLVER_WIENER_MASANI, which fails if its series does not converge. A matrix that is not
 * positive definite is SB_INVALID. */
SB_API sb_status sb_factor_spectrum(sb_context *context, int64_t channels, int64_t lags,
                                    const double *covariances, const sb_solver_options *options,
                                    const sb_spectral_factor *result);

#endif
