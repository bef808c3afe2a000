/* Evaluating a sampled series between its samples, without delay or aliasing.
 *
 * Where outputs are no sparser than inputs, the kernel is that of numeric/delay.h. Otherwise it is
 * a sinc under a Kaiser window that is flat to 0.8 of the new Nyquist frequency and 95 dB down from
 * that frequency on. Kernels are tabulated by fraction of a sample, and interpolated. */
#ifndef SB_NUMERIC_RESAMPLE_H
#define SB_NUMERIC_RESAMPLE_H

#include "core/pool.h"

typedef struct {
    double ratio;  /* of the rates, at least 1 */
    int64_t reach; /* inputs used on either side of the nearest */
    int64_t phases;
    double *table;  /* [phases + 1][2 reach + 1], for fractions from -1/2 to 1/2 */
    double *kernel; /* work space */
} sb_resampler;

/* Output n lies at `origin + n step`, counted in inputs. */
typedef struct {
    double origin, step;
} sb_positions;

sb_status sb_resampler_create(sb_pool *pool, double step, sb_resampler *resampler);

/* Whether it suits this step too. */
bool sb_resampler_suits(const sb_resampler *resampler, double step);

/* The input that is nearest to an output, and the first output that is nearest to an input or to a
 * later one. */
int64_t sb_nearest_input(sb_positions positions, int64_t output);
int64_t sb_first_output(sb_positions positions, int64_t input);

/* in[0] is input `first_input`, and out[0] the first of `outputs`. */
void sb_resample(const sb_resampler *resampler, sb_positions positions, const double *in,
                 int64_t first_input, sb_range outputs, double *out);

/* 2 reach + 1 taps of a low-pass filter that passes a constant unchanged, centred `fraction` after
 * the middle one. It is 6 dB down at `cutoff`, in cycles per sample, and falls from flat to 95 dB
 * down over the width that gave the reach. */
void sb_low_pass(double cutoff, int64_t reach, double fraction, double *taps);
int64_t sb_low_pass_reach(double transition_width);

#endif
