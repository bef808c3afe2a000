/* Direct convolution, for short filters. */
#ifndef SB_NUMERIC_FIR_H
#define SB_NUMERIC_FIR_H

#include <stdint.h>

/* out[t] = sum over j of taps[j] in[t - j], for 0 <= t < count. So tap_count - 1 samples before
 * in[0] are read. The arrays do not overlap. */
void sb_fir_single(int64_t count, const float *in, int64_t tap_count, const float *taps,
                   float *out);
void sb_fir_double(int64_t count, const double *in, int64_t tap_count, const double *taps,
                   double *out);

#endif
