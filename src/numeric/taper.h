/* Tapers. */
#ifndef SB_NUMERIC_TAPER_H
#define SB_NUMERIC_TAPER_H

#include <stdint.h>

/* The position runs from -1 at one end to 1 at the other. They are 1 at 0, and 0 outside. */
double sb_hann(double position);
double sb_kaiser(double position, double beta);

/* A raised cosine that rises from 0 to 1 as `inset` goes from 0 to `flank`, and stays there. */
double sb_cosine_ramp(double inset, double flank);

/* The weight of sample t of `count`, where `share` of them lie under the two cosine flanks. */
typedef double sb_segment_taper(int64_t t, int64_t count, double share);

/* Copies of the periodic Hann taper half or a quarter of its length apart sum to a constant; it
 * ignores `share`. The Tukey taper is symmetric, and reaches 0 half a sample outside the ends. */
sb_segment_taper sb_periodic_hann, sb_tukey;

/* sin(pi x) / (pi x), exactly 0 at whole numbers but 0. */
double sb_sinc(double x);

#endif
