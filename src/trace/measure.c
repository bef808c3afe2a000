#include "trace/measure.h"

#include <math.h>

/* Wavelets differ between stations, which makes a peak uncertain by this share of its height. */
static const double MISMATCH = 0.2;

void sb_tally_add(sb_tally *tally, sb_range window, sb_range piece, const double *values)
{
    const sb_range inside = sb_overlap(window, piece);
    for (int64_t t = inside.first; t < sb_end(inside); t++) {
        const double value = values[t - piece.first];
        if (!isfinite(value))
            continue;
        tally->origin = tally->count > 0 ? tally->origin : value;
        tally->count++;
        tally->sum += value - tally->origin;
        tally->squares += (value - tally->origin) * (value - tally->origin);
        const int side = value < 0;
        if (fabs(value) > tally->peaks[side]) {
            tally->peaks[side] = fabs(value);
            tally->peak_samples[side] = t;
        }
    }
}

double sb_tally_variance(const sb_tally *tally)
{
    if (tally->count == 0)
        return NAN;
    return fmax(tally->squares - tally->sum * tally->sum / tally->count, 0) / tally->count;
}

/* The background is whatever is not the peak: the noise before the arrival or, if more, the rest of
 * the search window, which also holds the misfit of the wavelet. Taking it as white and Gaussian,
 * the confidence is the chance that it would make no such peak, times the margin by which that
 * peak's likelihood beats that of the largest of the other sign, allowing for mismatch. */
sb_first_motion sb_judge_first_motion(const sb_tally *search, const sb_tally *noise)
{
    const int side = search->peaks[1] > search->peaks[0];
    const double peak = search->peaks[side], rival = search->peaks[!side];
    if (peak == 0 || search->count < 2)
        return (sb_first_motion){0};
    const double rest =
        (search->count * sb_tally_variance(search) - peak * peak) / (search->count - 1);
    const double power = fmax(fmax(rest, sb_tally_variance(noise)), 1e-30 * peak * peak);
    const double height = peak / sqrt(power);
    const double detected = pow(erf(height / M_SQRT2), search->count);
    const double scatter = power + MISMATCH * MISMATCH * peak * peak;
    const double margin = tanh((peak * peak - rival * rival) / (4 * scatter));
    return (sb_first_motion){side ? -1 : 1, search->peak_samples[side], height, detected * margin};
}
