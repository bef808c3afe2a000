/* Finding sensors of the wrong gain or sign from the noise that they share with their neighbours.
 */
#ifndef SB_HEALTH_GAINS_H
#define SB_HEALTH_GAINS_H

#include "core/spans.h"
#include "record/source.h"

/* Collective. `sound` is a view that sb_assess_health made. Each channel's gain is exactly 1 or -1
 * unless the noise in `windows` shows it to be off by well over `tolerance`. */
sb_status sb_find_gains(sb_context *context, sb_source *sound, const sb_spans *windows,
                        double tolerance, double *gains);

#endif
