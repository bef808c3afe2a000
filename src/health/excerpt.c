#include "health/excerpt.h"

#include "numeric/simd.h"
#include "numeric/vector.h"

#include <math.h>

/* A segment counts for no more than one of this many times the median power. */
static const double LOUDEST_SEGMENT = 2;

sb_status sb_patch_create(sb_pool *pool, int64_t most, sb_patch *patch)
{
    sb_group_spectra *spectra = &patch->spectra;
    *spectra = (sb_group_spectra){sb_bin_groups(patch->hop), most, SB_EXCERPT_SEGMENTS};
    spectra->values = SB_NEW(pool, spectra->groups * most * spectra->segments, sb_bin_group);
    return sb_stft_create(pool, (sb_stft_shape){SB_SINGLE, 2 * patch->hop, sb_periodic_hann},
                          &patch->stft);
}

enum { LONGEST_LINE = 32 };

static void draw_line(float *x, int64_t count, sb_range gap)
{
    const float from = gap.first > 0 ? x[gap.first - 1] : 0;
    const float to = sb_end(gap) < count ? x[sb_end(gap)] : 0;
    const int64_t reach = sb_min(gap.count + 1, LONGEST_LINE);
    for (int64_t i = 0; i < gap.count; i++)
        x[gap.first + i] = (from * (float)sb_max(reach - 1 - i, 0) +
                            to * (float)sb_max(reach - gap.count + i, 0)) /
                           (float)reach;
}

SB_VECTORISED static void normalise(int64_t count, const double *in, const sb_condition *condition,
                                    float *out)
{
    const double mean = condition->mean, scale = 1 / condition->level;
    for (int64_t t = 0; t < count; t++)
        out[t] = (float)((in[t] - mean) * scale);
}

/* `absent` counts the members that lack each sample, as differences from one time to the next. */
static sb_status read_member(sb_pool *pool, const sb_patch *patch, int64_t member, int64_t settling,
                             double *values, int *absent, sb_excerpt *excerpt)
{
    const sb_condition *condition = sb_patch_condition(patch, member);
    const int64_t count = excerpt->times.count;
    const sb_range samples = {excerpt->times.first + patch->shifts[member], count};
    float *row = sb_excerpt_row(excerpt, member);
    SB_TRY(sb_source_read(
        pool->context, patch->source,
        &(sb_block){{patch->channels[member], 1}, samples, SB_DOUBLE, count, values}));
    normalise(count, values, condition, row);
    const sb_range inside = sb_overlap(samples, sb_source_extent(patch->source));
    sb_spans_add(&excerpt->blank,
                 sb_between(0, inside.count ? inside.first - samples.first : count));
    sb_spans_add(&excerpt->blank,
                 sb_between(sb_end(inside) - samples.first, inside.count ? count : 0));
    excerpt->gaps[member].pool = pool;
    for (sb_range gap = {0}; sb_next_gap(SB_SINGLE, row, count, &gap);) {
        draw_line(row, count, gap);
        absent[gap.first]++;
        absent[sb_end(gap)]--;
        const sb_range real = sb_overlap((sb_range){samples.first + gap.first, gap.count}, inside);
        const int64_t reach = sb_spans_touching(&condition->missing, real).count > 0 ? settling : 0;
        sb_spans_add(&excerpt->gaps[member],
                     sb_overlap(sb_widen(gap, reach), (sb_range){0, count}));
    }
    return SB_OK;
}

sb_status sb_excerpt_read(sb_pool *pool, const sb_patch *patch, int64_t first, int64_t settling,
                          sb_excerpt *excerpt)
{
    SB_POOL(scratch, pool->context);
    const int64_t count = SB_EXCERPT_HOPS * patch->hop;
    *excerpt = (sb_excerpt){{first, count}, .blank = {pool}};
    excerpt->samples = SB_NEW(pool, patch->count * count, float);
    excerpt->gaps = SB_NEW(pool, patch->count, sb_spans);
    double *values = SB_NEW(&scratch, count, double);
    int *absent = SB_NEW(&scratch, count + 1, int);
    SB_TRY(scratch.status);
    SB_TRY(pool->status);
    for (int64_t m = 0; m < patch->count; m++)
        SB_TRY(read_member(pool, patch, m, settling, values, absent, excerpt));
    for (int64_t t = 0, lacking = 0; t < count; t++)
        if (patch->count - (lacking += absent[t]) < 2)
            sb_spans_add(&excerpt->blank,
                         sb_overlap(sb_widen((sb_range){t, 1}, settling), (sb_range){0, count}));
    for (int64_t m = 0; m < patch->count && excerpt->blank.count > 0; m++)
        excerpt->gaps[m] = sb_spans_without(pool, &excerpt->gaps[m], &excerpt->blank);
    return pool->status;
}

sb_excerpt sb_whole_part(sb_pool *pool, const sb_patch *patch, const sb_excerpt *excerpt,
                         const sb_spans *windows)
{
    sb_excerpt part = *excerpt;
    sb_spans blank = sb_spans_without(pool, &(sb_spans){NULL, &part.times, 1}, windows);
    for (int64_t i = 0; i < blank.count; i++)
        blank.items[i].first -= part.times.first;
    for (int64_t m = 0; m < patch->count; m++)
        for (int64_t i = 0; i < part.gaps[m].count; i++)
            sb_spans_add(&blank, part.gaps[m].items[i]);
    part.blank = sb_spans_union(pool, &blank, &excerpt->blank);
    return part;
}

SB_VECTORISED void sb_transform_segment(const sb_patch *patch, const sb_excerpt *excerpt,
                                        int64_t member, int64_t segment, float weight,
                                        int64_t place)
{
    const sb_fft *fft = &patch->stft.fft;
    const float *restrict x = sb_excerpt_row(excerpt, member) + segment * patch->hop;
    const float *restrict window = patch->stft.window, *parts = fft->spectrum;
    float *restrict tapered = fft->samples;
    for (int64_t t = 0; t < fft->length; t++)
        tapered[t] = weight * window[t] * x[t];
    sb_fft_forward(fft);
    const int64_t last = patch->spectra.groups - 1; /* it holds the Nyquist frequency alone */
    for (int64_t group = 0; group < last; group++, parts += 2 * SB_BIN_LANES) {
        const sb_lanes *pairs = (const sb_lanes *)parts;
        *sb_group_at(&patch->spectra, group, member, place) =
            (sb_bin_group){__builtin_shufflevector(pairs[0], pairs[1], 0, 2, 4, 6, 8, 10, 12, 14),
                           __builtin_shufflevector(pairs[0], pairs[1], 1, 3, 5, 7, 9, 11, 13, 15)};
    }
    *sb_group_at(&patch->spectra, last, member, place) = (sb_bin_group){{parts[0]}};
}

void sb_restore_segment(const sb_patch *patch, int64_t member, int64_t place)
{
    const sb_fft *fft = &patch->stft.fft;
    float *parts = fft->spectrum;
    for (int64_t bin = 0; bin < fft->bins; bin++) {
        const sb_bin_group *group = sb_group_at(&patch->spectra, bin / SB_BIN_LANES, member, place);
        parts[2 * bin] = group->re[bin % SB_BIN_LANES];
        parts[2 * bin + 1] = group->im[bin % SB_BIN_LANES];
    }
    sb_fft_inverse(fft);
}

/* The power of the steps from sample to sample, in which an event shows above the microseisms. */
SB_VECTORISED static double roughness(const sb_patch *patch, const sb_excerpt *excerpt,
                                      sb_range times)
{
    float sum = 0;
    for (int64_t m = 0; m < patch->count; m++) {
        const float *x = sb_excerpt_row(excerpt, m) + times.first;
#pragma omp simd reduction(+ : sum)
        for (int64_t t = 1; t < times.count; t++)
            sum += (x[t] - x[t - 1]) * (x[t] - x[t - 1]);
    }
    return sum;
}

int64_t sb_learn_excerpt(const sb_patch *patch, const sb_excerpt *excerpt,
                         const sb_predictor *predictor)
{
    int64_t segments[SB_EXCERPT_SEGMENTS], count = 0;
    double powers[SB_EXCERPT_SEGMENTS], sorted[SB_EXCERPT_SEGMENTS];
    for (int64_t s = 0; s < SB_EXCERPT_SEGMENTS; s++) {
        const sb_range times = sb_segment_times(patch, s);
        if (sb_spans_touching(&excerpt->blank, times).count == 0) {
            sorted[count] = powers[count] = roughness(patch, excerpt, times);
            segments[count++] = s;
        }
    }
    const double loudest = LOUDEST_SEGMENT * sb_median(count, sorted);
    for (int64_t m = 0; m < patch->count; m++)
        for (int64_t i = 0; i < count; i++)
            sb_transform_segment(patch, excerpt, m, segments[i],
                                 powers[i] > loudest ? (float)sqrt(loudest / powers[i]) : 1, i);
    sb_predictor_add(predictor, &patch->spectra, count);
    return count;
}
