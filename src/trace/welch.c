#include "trace/welch.h"

#include "numeric/taper.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

sb_status sb_welch_create(sb_pool *pool, int64_t length, int64_t padded_length, sb_welch *welch)
{
    *welch = (sb_welch){.length = length,
                        .taper = SB_NEW(pool, double, length),
                                        .sums = SB_NEW(pool, double, padded_length / 2 + 1)};
    SB_TRY(pool->status);
    sb_hann_window(length, welch->taper);
    return sb_fft_create(pool, SB_DOUBLE, padded_length, &welch->fft);
}

void sb_welch_add(sb_welch *welch, const double *segment, double offset)
{
    double *samples = welch->fft.samples;
    const double *spectrum = welch->fft.spectrum;
    for (int64_t t = 0; t < welch->length; t++)
        samples[t] = welch->taper[t] * (segment[t] - offset);
    sb_fft_forward(&welch->fft);
    if (!isfinite(spectrum[0]))
        return;
    for (int64_t i = 0; i < welch->fft.bins; i++)
        welch->sums[i] +=
            spectrum[2 * i] * spectrum[2 * i] + spectrum[2 * i + 1] * spectrum[2 * i + 1];
    welch->segments++;
}

void sb_welch_take(sb_welch *welch, double *power)
{
    const double weight =
        (double)welch->segments * sb_dot(welch->length, welch->taper, welch->taper);
    for (int64_t i = 0; i < welch->fft.bins; i++)
        power[i] = welch->segments ? welch->sums[i] / weight : NAN;
    memset(welch->sums, 0, welch->fft.bins * sizeof *welch->sums);
    welch->segments = 0;
}
