/* Where a polynomial's zeros lie. */
#ifndef SB_TRACE_MINIMUM_PHASE_H
#define SB_TRACE_MINIMUM_PHASE_H

#include "core/pool.h"

/* Whether w0 + w1 z + ... has all its zeros outside the circle of this radius. A wavelet is minimum
 * phase if that holds for a radius of 1. */
sb_status sb_zeros_outside(sb_context *context, sb_numbers wavelet, double radius, bool *outside);

/* Whether dividing by the polynomial is free of exponential growth: zeros may touch the circle. */
sb_status sb_is_stable_feedback(sb_context *context, sb_numbers feedback, bool *stable);

#endif
