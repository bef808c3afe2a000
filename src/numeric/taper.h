/* Tapers, as functions of a position that runs from -1 at one end to 1 at the other. Each is 1 at
 * the centre and 0 outside. */
#ifndef SB_NUMERIC_TAPER_H
#define SB_NUMERIC_TAPER_H

#include <stdint.h>

double sb_hann(double position);
double sb_kaiser(double position, double beta);

/* The periodic one, whose copies half or a quarter of its length apart sum to a constant. */
void sb_hann_window(int64_t length, double *window);

/* sin(pi x) / (pi x), exactly 0 at whole numbers but 0. */
double sb_sinc(double x);

#endif
