/* How rarely Gaussian noise gives a beam so much power over a window. All calls are local. */
#ifndef SB_DETECT_NOISE_TAIL_H
#define SB_DETECT_NOISE_TAIL_H

#include "detect/envelope_band.h"

enum { SB_LONGEST_WINDOW = 64, SB_TAIL_POINTS = 40 };

/* The mean power in a window of a band's envelope is a sum of independent exponential variables,
 * weighted by the eigenvalues of the samples' correlation matrix. */
typedef struct {
    int64_t window;
    double eigenvalues[SB_LONGEST_WINDOW]; /* rising, with a sum of 1 */
    double roots[SB_TAIL_POINTS]; /* square roots of the surprise, by the ratio's logarithm */
} sb_tail;

sb_status sb_tail_create(sb_context *context, const sb_envelope_band *band, int64_t window,
                         sb_tail *tail);

/* For ratios to a level that is itself estimated from so many independent complex values. */
void sb_tabulate_tail(sb_tail *tail, double independent);

/* Minus the logarithm of the rate of peaks with this ratio, in a search over time and direction, up
 * to a constant that depends on the size of the search. */
double sb_surprise(const sb_tail *tail, double ratio);

#endif
