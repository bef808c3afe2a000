#include "trace/welch.h"

#include "numeric/vector.h"

#include <math.h>

sb_status sb_welch_create(sb_pool *pool, int64_t length, int64_t padded_length, sb_welch *welch)
{
    const sb_stft_shape shape = {SB_DOUBLE, length, sb_periodic_hann, .energy = 1,
                                 .padded = padded_length};
    welch->segments = 0;
    welch->sums = SB_NEW(pool, padded_length / 2 + 1, double);
    return sb_stft_create(pool, shape, &welch->stft);
}

void sb_welch_add(sb_welch *welch, const double *segment, double offset)
{
    const double complex *spectrum = sb_stft_segment(&welch->stft, segment, offset);
    if (!isfinite(creal(spectrum[0])))
        return;
    for (int64_t i = 0; i < welch->stft.bins; i++)
        welch->sums[i] += sb_squared(spectrum[i]);
    welch->segments++;
}

void sb_welch_take(sb_welch *welch, double *power)
{
    for (int64_t i = 0; i < welch->stft.bins; i++) {
        power[i] = welch->segments ? welch->sums[i] / (double)welch->segments : NAN;
        welch->sums[i] = 0;
    }
    welch->segments = 0;
}
