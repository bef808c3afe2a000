/* The best filters of a finite length, from lag covariances that span sb_lags_of(taps). The calls
 * are collective, and use up the covariances. Taps are [this rank's channel][tap], at lags from
 * first_lag, which lies in (-taps, 0]. */
#ifndef SB_DESIGN_LEVIN_H
#define SB_DESIGN_LEVIN_H

#include "design/toeplitz.h"

/* The filter of least output power whose sum over channels is a spike at lag 0 (Capon and
 * Greenfield 17). `taps` must hold zeros, or else the pull p of a cost w'Rw - 2p'w. */
sb_status sb_design_levin(sb_context *context, sb_covariances *noise, int64_t first_lag,
                          const sb_solver_options *options, double *taps, sb_solver_report *report);

/* The filter of least error for a signal that is the same on all channels, with the
 * autocovariance signal[taps]. */
sb_status sb_design_finite_wiener(sb_context *context, sb_covariances *noise, const double *signal,
                                  int64_t first_lag, const sb_solver_options *options, double *taps,
                                  sb_solver_report *report);

#endif
