/* Where a polynomial's zeros lie. */
#ifndef SB_TRACE_MINIMUM_PHASE_H
#define SB_TRACE_MINIMUM_PHASE_H

#include "core/pool.h"

/* Whether w0 + w1 z + ... has all its zeros outside the circle of this radius. A wavelet is minimum
 * phase if that holds for a radius of 1. True if the pool has failed, which the caller must test.
 */
bool sb_zeros_outside(sb_pool *scratch, sb_numbers wavelet, double radius);

#endif
