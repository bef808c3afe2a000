/* The one kernel for delays of a fraction of a sample:
 *
 *     x(t + fraction) = sum over m of kernel[m] x(t + m - SB_DELAY_REACH)
 *
 * It is a sinc under a Kaiser window, scaled to pass a constant unchanged, and errs by under 2e-5
 * up to 0.89 of the Nyquist frequency. It is a spike when the fraction is 0. */
#ifndef SB_NUMERIC_DELAY_H
#define SB_NUMERIC_DELAY_H

enum { SB_DELAY_REACH = 32, SB_DELAY_TAPS = 2 * SB_DELAY_REACH + 1 };

/* For -0.5 <= fraction <= 0.5. */
void sb_delay_kernel(double fraction, double kernel[SB_DELAY_TAPS]);

#endif
