/* What methods that design bin by bin have in common, and those that design in time. All calls are
 * local, and suit the hooks of sb_method. */
#ifndef SB_METHODS_FAMILIES_H
#define SB_METHODS_FAMILIES_H

#include "methods/methods.h"

/* Options for `uses`: those of any method that learns a filter, and those of an exact solver. */
#define SB_LEARNING_KEYS " taps loading tolerance overlap prewhiten estimator grid "
#define SB_SOLVER_KEYS " spectra first-lag solver residual max-steps "
#define SB_REFERENCE_KEYS " use-horizontals "
#define SB_OTHER_WAVE_KEYS " pass null steering-error constraint-band "

/* Taps from an inverse transform are centred. Those that are solved for `in_time` may be of any
 * count, and start at any lag `first`; SB_USUAL_LAG centres them. The last two calls take it from
 * the options. */
sb_status sb_choose_lags(sb_context *context, bool in_time, int64_t first, sb_method_setup *method);
sb_status sb_lags_by_frequency(sb_context *context, sb_method_setup *method);
sb_status sb_lags_in_time(sb_context *context, sb_method_setup *method);

void sb_cost_by_frequency(const sb_method_setup *method, sb_method_cost *cost);

/* For covariances that span sb_lags_of(order). */
void sb_cost_in_time(const sb_method_setup *method, sb_solver solver, int64_t order,
                     sb_method_cost *cost);

#endif
