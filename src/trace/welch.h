/* The mean periodogram of Hann-tapered segments. */
#ifndef SB_TRACE_WELCH_H
#define SB_TRACE_WELCH_H

#include "numeric/stft.h"

typedef struct {
    sb_stft stft;
    int64_t segments;
    double *sums;
} sb_welch;

/* Segments of `length` samples, at least 2, are padded with zeros to `padded_length`. */
sb_status sb_welch_create(sb_pool *pool, int64_t length, int64_t padded_length, sb_welch *welch);

/* Adds a segment less `offset`, unless samples are missing from it. */
void sb_welch_add(sb_welch *welch, const double *segment, double offset);

/* Gives stft.bins powers, whose mean round the whole circle is the mean square, and starts afresh.
 * They are NaN if no segment was added. */
void sb_welch_take(sb_welch *welch, double *power);

#endif
