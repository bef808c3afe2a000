/* The matrix is needed to fill the gaps, and filled gaps to estimate the matrix. So the two are
 * repeated by turns, as in expectation-maximisation, with less diagonal loading each time. Half of
 * the excerpts are filled by what the other half has taught, since a matrix would confirm the
 * errors that it was made from. */
#include "health/training.h"

#include "health/gap_filling.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum {
    FEWEST_EXCERPTS = 4,
    MOST_EXCERPTS = 6,
    FEWEST_MEMBERS = 3,
    CHANNELS_PER_WAVE = 4,
    MOST_POWERS = 3
};
static const float LOADINGS[] = {3e-2f, 1e-3f, 1e-4f, 1e-5f};

int64_t sb_training_excerpts(int64_t channels)
{
    return sb_clamp(sb_ceil_div(SB_SEGMENTS_PER_CHANNEL * channels, SB_EXCERPT_SEGMENTS),
                    FEWEST_EXCERPTS, MOST_EXCERPTS);
}

typedef struct {
    sb_range times;
    double cost;
} candidate;

static int64_t present_samples(const sb_patch *patch, int64_t member, sb_range times)
{
    const sb_range samples =
        sb_overlap((sb_range){times.first + patch->shifts[member], times.count},
                   (sb_range){0, patch->source->sample_count});
    return samples.count -
           sb_spans_total_within(&sb_patch_condition(patch, member)->faults, samples);
}

/* Among excerpts that are equally complete, those near the training's times win, and then an even
 * spread of them. */
static double cost_of(const sb_training *training, const sb_patch *patch, sb_range times)
{
    const double golden = (sqrt(5) - 1) / 2, length = (double)times.count;
    const int64_t away =
        sb_max(training->near.first - sb_end(times), times.first - sb_end(training->near));
    double cost = 0.01 * fmod(golden * (double)times.first / length, 1);
    cost += 0.1 * log1p((double)sb_max(away, 0) / length);
    for (int64_t m = 0; m < patch->count; m++)
        cost +=
            (m < training->core ? 2 : 1) * (1 - (double)present_samples(patch, m, times) / length);
    return cost;
}

static int64_t choose_excerpts(const sb_training *training, const sb_patch *patch, candidate *best)
{
    const int64_t length = SB_EXCERPT_HOPS * patch->hop, most = sb_training_excerpts(patch->count);
    int64_t count = 0;
    for (int64_t first = 0; first < patch->source->sample_count; first += length - patch->hop) {
        const candidate next = {{first, length},
                                cost_of(training, patch, (sb_range){first, length})};
        int64_t at = count;
        for (; at > 0 && best[at - 1].cost > next.cost; at--)
            best[at] = best[at - 1];
        best[at] = next;
        count = sb_min(count + 1, most);
    }
    /* A filled gap teaches nothing, so a much worse excerpt is taken only if it is needed. */
    while (count > 1 && best[count - 1].cost > 2 * best[0].cost + 1 &&
           (count - 1) * SB_EXCERPT_SEGMENTS >= 2 * patch->count)
        count--;
    return count;
}

/* A member of absurd level is left out too: a faint one would pass for proof that no wave is there.
 */
static void drop_members(sb_training *training, sb_patch *patch, const candidate *chosen,
                         int64_t count)
{
    double present[SB_MOST_NEIGHBOURS] = {0}, levels[SB_MOST_NEIGHBOURS], most = 0;
    for (int64_t m = 0; m < patch->count; m++) {
        for (int64_t i = 0; i < count; i++)
            present[m] += (double)present_samples(patch, m, chosen[i].times);
        most = fmax(most, present[m]);
        levels[m] =
            sb_patch_condition(patch, m)->level > 0 ? sb_patch_condition(patch, m)->level : NAN;
    }
    const double usual = sb_median(patch->count, levels);
    const int64_t affordable = (int64_t)most / patch->hop / 2;
    int64_t kept = 0, core = 0;
    for (int64_t m = 0; m < patch->count && kept < affordable; m++) {
        const double power = pow(sb_patch_condition(patch, m)->level / usual, 2);
        if (3 * present[m] < most || isnan(power) || sb_is_broken(power))
            continue;
        core += m < training->core;
        patch->channels[kept] = patch->channels[m];
        patch->shifts[kept++] = patch->shifts[m];
    }
    patch->spectra.channels = patch->count = kept;
    training->core = kept >= FEWEST_MEMBERS ? core : 0;
}

/* Each wave costs the prediction a degree of freedom, so of many beams it takes an even choice. A
 * wave that is late by a fraction of a sample also lies a little later under the taper. If there is
 * room, each wave is listed again, times powers of that lateness, to allow for it. */
static sb_status sample_waves(sb_pool *pool, const sb_steering *steering, const sb_patch *patch,
                              sb_group_spectra *waves)
{
    const int64_t most = sb_max(patch->count / CHANNELS_PER_WAVE, 1),
                  patterns = 1 + steering->blocked_count,
                  beams = sb_min(steering->beams, sb_max(most / patterns, 1)),
                  kinds = beams * patterns;
    const int64_t count = kinds ? kinds * sb_clamp(most / kinds, 1, MOST_POWERS) : 0;
    *waves = (sb_group_spectra){patch->spectra.groups, patch->count, count};
    waves->values = SB_NEW(pool, waves->groups * patch->count * count, sb_bin_group);
    SB_TRY(pool->status);
    for (int64_t w = 0; w < count; w++)
        for (int64_t m = 0; m < patch->count; m++) {
            const int64_t at =
                w % beams * steering->beams / beams * steering->channels + patch->channels[m];
            const double delay =
                steering->delay_s[at] * patch->source->sample_rate_hz - (double)patch->shifts[m];
            const int64_t pattern = w / beams % patterns;
            const double amplitude =
                pattern ? steering->blocked[(pattern - 1) * steering->channels + patch->channels[m]]
                        : steering->amplitudes[at];
            const double complex turn = cexp(-I * M_PI * delay / (double)patch->hop);
            double complex value = pow(delay, floor((double)w / (double)kinds)) * amplitude *
                                   sb_patch_condition(patch, 0)->level /
                                   sb_patch_condition(patch, m)->level;
            for (int64_t bin = 0; bin <= patch->hop; bin++, value *= turn) {
                sb_bin_group *group = sb_group_at(waves, bin / SB_BIN_LANES, m, w);
                group->re[bin % SB_BIN_LANES] = (float)creal(value);
                group->im[bin % SB_BIN_LANES] = (float)cimag(value);
            }
        }
    return SB_OK;
}

static int64_t usable_segments(const sb_patch *patch, const sb_excerpt *excerpt)
{
    int64_t count = 0;
    for (int64_t s = 0; s < SB_EXCERPT_SEGMENTS; s++)
        count += sb_spans_touching(&excerpt->blank, sb_segment_times(patch, s)).count == 0;
    return count;
}

/* Where most of the excerpts are noise without a gap, and that is plenty, the rest is made blank.
 * No filling is then needed, and a signal has no say in its own repair. */
static bool keep_to_whole_noise(sb_pool *pool, const sb_spans *noise, const sb_patch *patch,
                                sb_excerpt *excerpts, int64_t count)
{
    sb_excerpt parts[MOST_EXCERPTS];
    int64_t whole = 0, all = 0;
    for (int64_t i = 0; i < count; i++) {
        parts[i] = sb_whole_part(pool, patch, &excerpts[i], noise);
        whole += usable_segments(patch, &parts[i]);
        all += usable_segments(patch, &excerpts[i]);
    }
    if (2 * whole < all || whole < 2 * patch->count * SB_SEGMENTS_PER_CHANNEL)
        return false;
    memcpy(excerpts, parts, count * sizeof *parts);
    return true;
}

sb_status sb_train_predictor(sb_pool *pool, sb_training *training, sb_patch *patch,
                             sb_predictor *predictor)
{
    SB_POOL(scratch, pool->context);
    candidate chosen[MOST_EXCERPTS + 1];
    sb_excerpt excerpts[MOST_EXCERPTS];
    sb_group_spectra waves;
    const int64_t count = choose_excerpts(training, patch, chosen);
    drop_members(training, patch, chosen, count);
    if (training->core == 0)
        return SB_OK;
    SB_TRY(sb_predictor_create(pool, patch->spectra.groups, patch->count, predictor));
    SB_TRY(sample_waves(&scratch, training->waves, patch, &waves));
    int64_t longest_gap = 0;
    for (int64_t i = 0; i < count; i++) {
        SB_TRY(sb_excerpt_read(&scratch, patch, chosen[i].times.first, patch->source->settling,
                               &excerpts[i]));
        for (int64_t m = 0; m < patch->count; m++)
            longest_gap = sb_max(longest_gap, sb_spans_longest(&excerpts[i].gaps[m]));
    }
    if (training->noise && keep_to_whole_noise(&scratch, training->noise, patch, excerpts, count))
        longest_gap = 0;
    /* A straight line is a good enough start across short gaps to save a round. */
    const int last = SB_COUNT(LOADINGS) - 1;
    const int first = longest_gap == 0 ? last : longest_gap < patch->hop;
    for (int round = first; round <= last; round++) {
        const int64_t half = count == 1 ? 0 : round % 2;
        for (int64_t i = half; i < count && round > first; i += 2)
            SB_TRY(sb_fill_excerpt(pool->context, patch, predictor, patch->count, &excerpts[i]));

        sb_predictor_forget(predictor);
        for (int64_t i = 0; i < count; i++)
            if (i % 2 == half || round == last)
                sb_learn_excerpt(patch, &excerpts[i], predictor);
        sb_predictor_invert(predictor, LOADINGS[round]);
        sb_predictor_pass(predictor, &waves);
    }
    return scratch.status;
}
