/* The physically realisable filter of Capon and Greenfield, section V. */
#ifndef SB_DESIGN_CAUSAL_H
#define SB_DESIGN_CAUSAL_H

#include "design/factor.h"

/* The noise that filters of unlimited length would leave. */
typedef struct {
    double causal, two_sided;
} sb_causal_powers;

/* Collective. Factors the spectrum of the difference channels, whose covariances span
 * sb_lags_of(taps) and are used up, and gives the first taps of equation 83, as
 * [this rank's channel][lag from 0]. Covariances that have not died away by their last lags are
 * first put under a lag window. */
sb_status sb_design_causal(sb_context *context, sb_covariances *noise,
                           const sb_solver_options *options, double *taps, sb_causal_powers *powers,
                           sb_solver_report *report);

#endif
