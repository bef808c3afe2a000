/* Keeping a beam's own wave out of the channels that serve as references for the noise. Each of the
 * steering's blocked patterns adds a constraint like Levin's, whose sum is zero at every lag. Both
 * calls are collective. */
#ifndef SB_DESIGN_REFERENCES_H
#define SB_DESIGN_REFERENCES_H

#include "beam/filter.h"
#include "spectral/covariances.h"

/* Takes the patterns out of the covariances, so that no filter fitted to them has a use for one. */
sb_status sb_hide_blocked(sb_context *context, const sb_steering *steering, sb_covariances *r);

/* Makes every beam meet the constraints exactly, by the least change to its taps. */
sb_status sb_enforce_blocked(sb_context *context, const sb_filter *filter);

#endif
