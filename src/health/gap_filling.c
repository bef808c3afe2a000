/* In every segment that touches one of its gaps, a channel is taken as unknown, and is predicted
 * from the channels that are whole there. The prediction fills the gap. What it misses of the
 * channel's own noise is known on both sides of the gap, and is continued into it by linear
 * prediction, so that the joins are smooth.
 *
 * Where short gaps are so dense that few channels are whole in a segment, the channels take turns
 * at being unknown, and the turns are repeated: a block Gauss-Seidel iteration. */
#include "health/gap_filling.h"

#include "numeric/levinson.h"

#include <math.h>
#include <string.h>

enum { ORDER = 16, KNOWN_PER_UNKNOWN = 3, SWEEPS = 5 };

/* This share of white noise keeps the linear prediction from amplifying its errors. */
static const double WHITE_SHARE = 1e-3;

typedef enum { WHOLE, TOUCHED, MOSTLY_MISSING } segment_state;

typedef struct {
    const sb_patch *patch;
    const sb_predictor *predictor;
    const sb_excerpt *excerpt;
    unsigned char states[SB_EXCERPT_SEGMENTS][SB_MOST_NEIGHBOURS];
    int unknown[SB_EXCERPT_SEGMENTS][SB_MOST_NEIGHBOURS], counts[SB_EXCERPT_SEGMENTS];
    float *synthesis; /* the taper that undoes the segments' when they are added up */
    float *errors;    /* [time] */
    double *ends;     /* room for two continuations */
} filler;

/* Returns how many turns the members need. */
static int64_t classify_segments(filler *f)
{
    int64_t turns = 1;
    for (int64_t s = 0; s < SB_EXCERPT_SEGMENTS; s++) {
        const sb_range times = sb_segment_times(f->patch, s);
        int64_t touched = 0, left = f->patch->count;
        for (int64_t m = 0; m < f->patch->count; m++) {
            const sb_spans *gaps = &f->excerpt->gaps[m];
            f->states[s][m] = sb_spans_touching(gaps, sb_widen(times, ORDER)).count == 0 ? WHOLE
                              : 2 * sb_spans_total_within(gaps, times) > times.count
                                  ? MOSTLY_MISSING
                                  : TOUCHED;
            touched += f->states[s][m] == TOUCHED;
            left -= f->states[s][m] == MOSTLY_MISSING;
        }
        turns = sb_max(turns, sb_ceil_div(touched, sb_max(left / KNOWN_PER_UNKNOWN, 1)));
    }
    return sb_min(turns, KNOWN_PER_UNKNOWN);
}

static bool is_unknown(const filler *f, int64_t segment, int64_t member, sb_range turn)
{
    const segment_state state = f->states[segment][member];
    return state == MOSTLY_MISSING || (state == TOUCHED && member % turn.count == turn.first);
}

static void predict_segments(filler *f, sb_range turn, int64_t wanted)
{
    const sb_patch *patch = f->patch;
    for (int64_t s = 0; s < SB_EXCERPT_SEGMENTS; s++) {
        f->counts[s] = 0;
        for (int m = 0; m < patch->count && (m < wanted || f->counts[s] > 0); m++)
            if (is_unknown(f, s, m, turn))
                f->unknown[s][f->counts[s]++] = m;
    }
    for (int64_t m = 0; m < patch->count; m++)
        for (int64_t s = 0; s < SB_EXCERPT_SEGMENTS; s++)
            if (f->counts[s] > 0)
                sb_transform_segment(patch, f->excerpt, m, s, 1, s);
    for (int64_t group = 0; group < patch->spectra.groups; group++)
        for (int64_t s = 0; s < SB_EXCERPT_SEGMENTS; s++)
            if (f->counts[s] > 0)
                sb_prediction_errors(f->predictor, &patch->spectra, group, s, f->unknown[s],
                                     f->counts[s]);
}

/* The spectrum of a channel's prediction errors is the reciprocal of its diagonal element of Q. */
static void model_errors(const filler *f, int64_t member, double filter[ORDER + 1])
{
    const sb_fft *fft = &f->patch->stft.fft;
    float *parts = fft->spectrum;
    for (int64_t bin = 0; bin < fft->bins; bin++) {
        const float diagonal =
            sb_inverse_row(f->predictor, bin / SB_BIN_LANES, member)[member].re[bin % SB_BIN_LANES];
        parts[2 * bin] = diagonal > 0 ? 1 / diagonal : 0;
        parts[2 * bin + 1] = 0;
    }
    sb_fft_inverse(fft);
    double autocorrelation[ORDER + 1];
    for (int j = 0; j <= ORDER; j++)
        autocorrelation[j] = ((const float *)fft->samples)[j] * (j == 0 ? 1 + WHITE_SHARE : 1);
    sb_levinson(ORDER + 1, autocorrelation, filter, NULL, NULL);
}

/* Continues the errors for `count` samples from `start`, in the direction `step`, fading them out.
 */
static void continue_errors(const filler *f, const double filter[ORDER + 1], int64_t start,
                            int64_t step, int64_t count, double *end)
{
    for (int64_t i = -ORDER; i < count; i++) {
        const int64_t t = start + i * step;
        end[i] = i < 0 && t >= 0 && t < f->excerpt->times.count ? f->errors[t] : 0;
        for (int j = 1; j <= ORDER && i >= 0; j++)
            end[i] -= filter[j] * end[i - j];
    }
    for (int64_t i = 0; i < count; i++)
        end[i] *= sb_hann((double)(i + 1) / (double)(count + 1));
}

static void fill_member(const filler *f, int64_t member, sb_range turn)
{
    const sb_patch *patch = f->patch;
    const sb_spans *gaps = &f->excerpt->gaps[member];
    const float *segment = patch->stft.fft.samples;
    memset(f->errors, 0, f->excerpt->times.count * sizeof *f->errors);
    for (int64_t s = 0; s < SB_EXCERPT_SEGMENTS; s++)
        if (is_unknown(f, s, member, turn)) {
            sb_restore_segment(patch, member, s);
            for (int64_t t = 0; t < 2 * patch->hop; t++)
                f->errors[s * patch->hop + t] += f->synthesis[t] * segment[t];
        }
    float *x = sb_excerpt_row(f->excerpt, member);
    for (const sb_range *gap = gaps->items; gap < gaps->items + gaps->count; gap++)
        for (int64_t t = gap->first; t < sb_end(*gap); t++) {
            x[t] -= f->errors[t];
            f->errors[t] = 0;
        }
    if (member % turn.count != turn.first)
        return;
    double filter[ORDER + 1], *forward = f->ends + ORDER, *back = forward + patch->hop + ORDER;
    model_errors(f, member, filter);
    for (const sb_range *gap = gaps->items; gap < gaps->items + gaps->count; gap++) {
        const int64_t count = sb_min(gap->count, patch->hop), last = sb_end(*gap) - 1;
        continue_errors(f, filter, gap->first, 1, count, forward);
        continue_errors(f, filter, last, -1, count, back);
        for (int64_t i = 0; i < count; i++) {
            x[gap->first + i] += (float)forward[i];
            x[last - i] += (float)back[i];
            f->errors[gap->first + i] += (float)forward[i];
            f->errors[last - i] += (float)back[i];
        }
    }
}

sb_status sb_fill_excerpt(sb_context *context, const sb_patch *patch, const sb_predictor *predictor,
                          int64_t wanted, const sb_excerpt *excerpt)
{
    SB_POOL(pool, context);
    const int64_t hop = patch->hop;
    filler f = {patch, predictor, excerpt};
    f.synthesis = SB_NEW(&pool, 2 * hop, float);
    f.errors = SB_NEW(&pool, excerpt->times.count, float);
    f.ends = SB_NEW(&pool, 2 * (hop + ORDER), double);
    SB_TRY(pool.status);
    const float *window = patch->stft.window;
    for (int64_t t = 0; t < 2 * hop; t++) {
        const float other = window[(t + hop) % (2 * hop)];
        f.synthesis[t] = window[t] / (window[t] * window[t] + other * other) / (float)(2 * hop);
    }
    const int64_t turns = classify_segments(&f);
    wanted = turns > 1 ? patch->count : wanted;
    for (int64_t i = 0; i < (turns > 1 ? SWEEPS * turns : 1); i++) {
        const sb_range turn = {i % turns, turns};
        predict_segments(&f, turn, wanted);
        for (int64_t m = 0; m < wanted; m++)
            if (excerpt->gaps[m].count > 0)
                fill_member(&f, m, turn);
    }
    return SB_OK;
}
