/* Balancing scales each channel, at each frequency, to one common noise power. Diagonal loading of
 * balanced channels is loading of each channel in proportion to its own power, and their stack is
 * the stack weighted by inverse noise power. */
#ifndef SB_SPECTRAL_BALANCE_H
#define SB_SPECTRAL_BALANCE_H

#include "spectral/noise.h"

/* Collective. Sets the noise's scales, unless its channels are too alike for that to help. The
 * scales keep the mean power of the channels. */
sb_status sb_balance_channels(sb_pool *pool, sb_numbers whitening, sb_noise *noise);

/* What a rank holds afterwards. */
static inline int64_t sb_balance_bytes(int64_t channels, int64_t bins)
{
    return channels * bins * (int64_t)sizeof(float);
}

#endif
