/* The best filter of a finite length, from lag covariances that span sb_lags_of(taps). The call
 * is collective, uses up the covariances, and sets the taps of a filter of one beam, which must be
 * zeros. */
#ifndef SB_METHODS_LEVIN_H
#define SB_METHODS_LEVIN_H

#include "design/band_constraints.h"

/* The filter of least output power that passes the wanted wave unchanged (Capon and Greenfield
 * 17), and meets the constraints of `banded` unless that is NULL. */
sb_status sb_design_levin(sb_context *context, sb_covariances *noise, const sb_banded *banded,
                          const sb_solver_options *options, const sb_filter *filter,
                          sb_solver_report *report);

#endif
