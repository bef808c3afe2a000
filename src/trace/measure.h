/* What is measured on a trace as it goes by in pieces. Start from all zeros, add the pieces in any
 * order, and then ask. Missing samples are left out. */
#ifndef SB_TRACE_MEASURE_H
#define SB_TRACE_MEASURE_H

#include "core/sizes.h"

typedef struct {
    double count, origin, sum, squares; /* the sums are of values less the origin */
    double peaks[2];                    /* the sizes of the highest and the lowest value */
    int64_t peak_samples[2];
} sb_tally;

/* Adds those of `values`, which hold the samples `piece`, that lie in `window`. */
void sb_tally_add(sb_tally *tally, sb_range window, sb_range piece, const double *values);

/* NaN if there were no samples. */
double sb_tally_variance(const sb_tally *tally);

typedef struct {
    double sign; /* of the largest peak: 1, -1, or 0 if there is none */
    int64_t sample;
    double peak_over_noise, confidence;
} sb_first_motion;

/* Judges the output of a spiking operator (Claerbout 1963, VI). `noise` may be empty. */
sb_first_motion sb_judge_first_motion(const sb_tally *search, const sb_tally *noise);

#endif
