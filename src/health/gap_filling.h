/* Filling the gaps of an excerpt from the channels around them. */
#ifndef SB_HEALTH_GAP_FILLING_H
#define SB_HEALTH_GAP_FILLING_H

#include "health/excerpt.h"

/* A filled sample depends on others up to this many hops away. */
enum { SB_FILLING_HOPS = 4 };

/* Local. Fills the gaps of the first `wanted` members, and perhaps of the others. No other sample
 * changes. */
sb_status sb_fill_excerpt(sb_context *context, const sb_patch *patch, const sb_predictor *predictor,
                          int64_t wanted, const sb_excerpt *excerpt);

#endif
