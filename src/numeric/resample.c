#include "numeric/resample.h"

#include "numeric/delay.h"
#include "numeric/simd.h"
#include "numeric/taper.h"
#include "numeric/vector.h"

#include <math.h>

/* With this many kernels to an output interval, interpolating between them errs by under 5e-6. */
enum { PHASES = 512 };

/* Rates this close count as one: their difference is no band worth protecting. */
static const double SAME_RATE = 1e-3;

/* Kaiser's formulas, for 100 dB. */
static const double BETA = 10.06, TAPS_BY_WIDTH = 6.42;

int64_t sb_low_pass_reach(double transition_width)
{
    return (int64_t)fmin(ceil(TAPS_BY_WIDTH / 2 / transition_width), 1e15);
}

void sb_low_pass(double cutoff, int64_t reach, double fraction, double *taps)
{
    double sum = 0;
    for (int64_t m = 0; m <= 2 * reach; m++) {
        const double lag = (double)(m - reach) - fraction;
        taps[m] = sb_sinc(2 * cutoff * lag) * sb_kaiser(lag / ((double)reach + 0.5), BETA);
        sum += taps[m];
    }
    for (int64_t m = 0; m <= 2 * reach; m++)
        taps[m] /= sum;
}

static double ratio_for(double step) { return step < 1 + SAME_RATE ? 1 : step; }

bool sb_resampler_suits(const sb_resampler *resampler, double step)
{
    return fabs(ratio_for(step) / resampler->ratio - 1) < SAME_RATE;
}

sb_status sb_resampler_create(sb_pool *pool, double step, sb_resampler *resampler)
{
    const double ratio = ratio_for(step);
    const int64_t reach = ratio == 1 ? SB_DELAY_REACH : sb_low_pass_reach(0.1 / ratio);
    const int64_t taps = 2 * reach + 1, phases = 2 * (int64_t)ceil(PHASES / ratio / 2);
    *resampler = (sb_resampler){ratio, reach, phases, SB_NEW(pool, (phases + 1) * taps, double),
                                SB_NEW(pool, taps, double)};
    SB_TRY(pool->status);
    for (int64_t p = 0; p <= phases; p++) {
        const double fraction = (double)p / (double)phases - 0.5;
        if (ratio == 1)
            sb_delay_kernel(fraction, resampler->table + p * taps);
        else
            sb_low_pass(0.45 / ratio, reach, fraction, resampler->table + p * taps);
    }
    return SB_OK;
}

/* A whole step keeps the fraction exact, however far the output lies from the origin. */
static bool is_whole(double step) { return step == floor(step); }

int64_t sb_nearest_input(sb_positions positions, int64_t output)
{
    if (is_whole(positions.step))
        return (int64_t)floor(positions.origin + 0.5) + output * (int64_t)positions.step;
    return (int64_t)floor(fma((double)output, positions.step, positions.origin) + 0.5);
}

int64_t sb_first_output(sb_positions positions, int64_t input)
{
    int64_t output = (int64_t)floor(((double)input - 0.5 - positions.origin) / positions.step) - 1;
    while (sb_nearest_input(positions, output) < input)
        output++;
    return output;
}

SB_VECTORISED static void blend_kernel(const sb_resampler *resampler, double position)
{
    const int64_t taps = 2 * resampler->reach + 1;
    const double place = (position + 0.5 - floor(position + 0.5)) * (double)resampler->phases;
    const int64_t phase = sb_min((int64_t)place, resampler->phases - 1);
    const double weight = place - (double)phase, *below = resampler->table + phase * taps;
    double *restrict kernel = resampler->kernel;
    for (int64_t m = 0; m < taps; m++)
        kernel[m] = below[m] + weight * (below[taps + m] - below[m]);
}

/* Eight outputs at once share each load of the kernel, and keep the multipliers busy. */
SB_VECTORISED static void eight_outputs(int64_t taps, const double *kernel, const double *in,
                                        int64_t step, double *out)
{
    double a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0;
#pragma omp simd reduction(+ : a, b, c, d, e, f, g, h)
    for (int64_t m = 0; m < taps; m++) {
        a += kernel[m] * in[m];
        b += kernel[m] * in[m + step];
        c += kernel[m] * in[m + 2 * step];
        d += kernel[m] * in[m + 3 * step];
        e += kernel[m] * in[m + 4 * step];
        f += kernel[m] * in[m + 5 * step];
        g += kernel[m] * in[m + 6 * step];
        h += kernel[m] * in[m + 7 * step];
    }
    out[0] = a, out[1] = b, out[2] = c, out[3] = d, out[4] = e, out[5] = f, out[6] = g, out[7] = h;
}

void sb_resample(const sb_resampler *resampler, sb_positions positions, const double *in,
                 int64_t first_input, sb_range outputs, double *out)
{
    const int64_t taps = 2 * resampler->reach + 1, shift = first_input + resampler->reach;
    const bool steady = is_whole(positions.step);
    int64_t i = 0;
    blend_kernel(resampler, positions.origin);
    for (; steady && i + 8 <= outputs.count; i += 8)
        eight_outputs(taps, resampler->kernel,
                      in + (sb_nearest_input(positions, outputs.first + i) - shift),
                      (int64_t)positions.step, out + i);
    for (; i < outputs.count; i++) {
        const int64_t n = outputs.first + i;
        if (!steady)
            blend_kernel(resampler, fma((double)n, positions.step, positions.origin));
        out[i] = sb_dot(taps, resampler->kernel, in + (sb_nearest_input(positions, n) - shift));
    }
}
