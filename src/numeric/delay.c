#include "numeric/delay.h"

#include "numeric/simd.h"

#include <math.h>

/* The window is I0(BETA sqrt(1 - (x / (REACH + 1/2))^2)). A hundred beams of a large array need
 * 50,000 kernels, so its series is summed for all taps at once rather than by sb_kaiser. */
static const double BETA = 11;
enum { SERIES_TERMS = 26 };

SB_VECTORISED void sb_delay_kernel(double fraction, double kernel[SB_DELAY_TAPS])
{
    double argument[SB_DELAY_TAPS], sum = 0;
    for (int m = 0; m < SB_DELAY_TAPS; m++) {
        const double position = (m - SB_DELAY_REACH - fraction) / (SB_DELAY_REACH + 0.5);
        argument[m] = BETA * BETA / 4 * (1 - position * position);
        kernel[m] = 1;
    }
    for (int k = SERIES_TERMS; k > 0; k--) {
        const double ratio = 1.0 / (k * k);
        for (int m = 0; m < SB_DELAY_TAPS; m++)
            kernel[m] = 1 + kernel[m] * argument[m] * ratio;
    }
    /* The sinc over its value at the central tap, which the scaling makes irrelevant. */
    for (int m = 0; m < SB_DELAY_TAPS; m++) {
        const int offset = m - SB_DELAY_REACH;
        if (offset != 0)
            kernel[m] *= (offset % 2 ? fraction : -fraction) / (offset - fraction);
        sum += kernel[m];
    }
    for (int m = 0; m < SB_DELAY_TAPS; m++)
        kernel[m] /= sum;
}
