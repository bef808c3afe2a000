/* Sums that must not depend on the number of ranks, because they are then rounded or compared. */
#ifndef SB_PARALLEL_SUMMABLE_H
#define SB_PARALLEL_SUMMABLE_H

#include <math.h>

/* Rounds to a multiple of 2^-26. Sums of such terms are exact up to 2^27, in any order. */
static inline double sb_summable(double term) { return rint(term * 0x1p26) * 0x1p-26; }

#endif
