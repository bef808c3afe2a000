/* The physically realisable filter of Capon and Greenfield, section V. */
#ifndef SB_METHODS_CAUSAL_H
#define SB_METHODS_CAUSAL_H

#include "beam/filter.h"
#include "toeplitz/spectral_factor.h"

/* The noise that filters of unlimited length would leave. */
typedef struct {
    double causal, two_sided;
} sb_causal_powers;

/* Collective. Factors the spectrum of the difference channels, whose covariances span
 * at least sb_lags_of(taps) and are used up, and sets a filter of one beam, whose first lag is 0,
 * to the first taps of equation 83. Covariances that have not died away by their last lags are
 * first put under a lag window. */
sb_status sb_design_causal(sb_context *context, sb_covariances *noise,
                           const sb_solver_options *options, const sb_filter *filter,
                           sb_causal_powers *powers, sb_solver_report *report);

#endif
