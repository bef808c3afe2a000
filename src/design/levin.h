/* The best filters of a finite length, from lag covariances that span sb_lags_of(taps). The calls
 * are collective, use up the covariances, and set the taps of a filter of one beam, which must be
 * zeros. */
#ifndef SB_DESIGN_LEVIN_H
#define SB_DESIGN_LEVIN_H

#include "design/banded.h"

/* The filter of least output power that passes the wanted wave unchanged (Capon and Greenfield
 * 17), and meets the constraints of `banded` unless that is NULL. */
sb_status sb_design_levin(sb_context *context, sb_covariances *noise, const sb_banded *banded,
                          const sb_solver_options *options, const sb_filter *filter,
                          sb_solver_report *report);

/* The filter of least error for a wanted wave with the autocovariance signal[taps]. */
sb_status sb_design_finite_wiener(sb_context *context, sb_covariances *noise, const double *signal,
                                  const sb_solver_options *options, const sb_filter *filter,
                                  sb_solver_report *report);

#endif
