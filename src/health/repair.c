/* The array is cut into clusters, and the record into blocks. A cluster's gaps in a block are
 * filled when one of them is first read, from a patch of the cluster and its nearest neighbours. So
 * the cost grows only with the channels that have faults. If all will be read and fit in memory,
 * the ranks share that work out beforehand. */
#include "health/repair.h"

#include "core/log.h"
#include "health/faults.h"
#include "health/fillings.h"
#include "health/gap_filling.h"
#include "health/training.h"
#include "numeric/fft.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "parallel/team.h"

#include <math.h>
#include <stdlib.h>

enum { SHORTEST_HOP = 128, LONGEST_HOP = 512, BLOCK_HOPS = 1024 };
enum { FEWEST_HOPS = 16, SMALLEST_PATCH = 8 };

/* A cluster is this share of its patch. */
static const double CLUSTER_SHARE = 0.6;

/* The fillings of one cluster in one block. */
typedef struct repairs {
    sb_fillings fillings;
    int64_t cluster, block;
    struct repairs *older;
} repairs;

typedef struct {
    sb_source *sound;
    const sb_spans *noise;
    sb_steering waves;
    sb_clusters clusters;
    int64_t *cluster_of, *shifts; /* [channel] */
    int64_t hop, patch_channels;
    sb_range times; /* of all channels' faults, in the time of the shifted channels */
    int64_t block_samples, cache_bytes;
    repairs *newest;
} repairer;

static sb_status keep_fillings(const sb_patch *patch, const sb_excerpt *excerpt, int64_t core,
                               sb_range times, sb_fillings *made)
{
    times.first -= excerpt->times.first;
    for (int64_t m = 0; m < core; m++) {
        const sb_spans gaps = sb_spans_touching(&excerpt->gaps[m], times);
        for (int64_t i = 0; i < gaps.count; i++) {
            const sb_range gap = sb_overlap(gaps.items[i], times);
            const int64_t first = excerpt->times.first + gap.first + patch->shifts[m];
            SB_TRY(sb_add_filling(made, (sb_filling){patch->channels[m], {first, gap.count}},
                                  sb_excerpt_row(excerpt, m) + gap.first));
        }
    }
    return SB_OK;
}

static bool has_faults(const sb_patch *patch, int64_t core, sb_range times)
{
    for (int64_t m = 0; m < core; m++) {
        const sb_range samples = {times.first + patch->shifts[m], times.count};
        if (sb_spans_touching(&sb_patch_condition(patch, m)->faults,
                              sb_widen(samples, patch->source->settling))
                .count > 0)
            return true;
    }
    return false;
}

static sb_status make_repairs(sb_context *context, const repairer *r, repairs *made)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_SCREENING);
    const sb_range cluster = r->clusters.items[made->cluster];
    const sb_range block = sb_overlap(
        (sb_range){r->times.first + made->block * r->block_samples, r->block_samples}, r->times);
    sb_patch patch = {r->sound, r->hop};
    for (int64_t m = 0; m < cluster.count; m++) {
        patch.channels[m] = r->clusters.channels[cluster.first + m];
        patch.shifts[m] = r->shifts[patch.channels[m]];
    }
    if (!has_faults(&patch, cluster.count, block))
        return SB_OK;
    patch.count =
        sb_add_neighbours(r->sound, false, patch.channels, cluster.count, r->patch_channels);
    for (int64_t m = cluster.count; m < patch.count; m++)
        patch.shifts[m] = r->shifts[patch.channels[m]];
    sb_training training = {&r->waves, r->noise, block, cluster.count};
    sb_predictor predictor;
    SB_TRY(sb_patch_create(&pool, patch.count, &patch));
    SB_TRY(sb_train_predictor(&pool, &training, &patch, &predictor));
    const int64_t step = (SB_EXCERPT_HOPS - 2 * SB_FILLING_HOPS) * r->hop;
    for (int64_t first = block.first; first < sb_end(block); first += step) {
        SB_POOL(scratch, context);
        const sb_range times = sb_overlap((sb_range){first, step}, block);
        sb_excerpt excerpt;
        if (!has_faults(&patch, training.core, times))
            continue;
        SB_TRY(sb_excerpt_read(&scratch, &patch, first - SB_FILLING_HOPS * r->hop,
                               r->sound->settling, &excerpt));
        SB_TRY(sb_fill_excerpt(context, &patch, &predictor, training.core, &excerpt));
        SB_TRY(keep_fillings(&patch, &excerpt, training.core, times, &made->fillings));
    }
    return SB_OK;
}

static void discard(repairs **link)
{
    while (*link) {
        repairs *gone = *link;
        *link = gone->older;
        sb_pool_release(&gone->fillings.pool);
        free(gone);
    }
}

static void discard_all(void *state) { discard(&((repairer *)state)->newest); }

/* Puts empty repairs at the head of the list. */
static sb_status start_repairs(sb_context *context, repairer *r, int64_t cluster, int64_t block)
{
    repairs *fresh = malloc(sizeof *fresh);
    if (!fresh)
        return SB_FAIL(context, SB_FAILED, "out of memory for repairs");
    *fresh = (repairs){{{context}}, cluster, block, r->newest};
    r->newest = fresh;
    return SB_OK;
}

/* Leaves a cluster's repairs in a block as the newest. Those used longest ago give way. */
static sb_status fetch(sb_context *context, repairer *r, int64_t cluster, int64_t block)
{
    repairs **link = &r->newest;
    while (*link && ((*link)->cluster != cluster || (*link)->block != block))
        link = &(*link)->older;
    repairs *found = *link;
    if (found) {
        *link = found->older;
        found->older = r->newest;
        r->newest = found;
        return SB_OK;
    }
    int64_t held = 0;
    for (link = &r->newest; *link; link = &(*link)->older)
        if ((held += sb_fillings_bytes((*link)->fillings.count, (*link)->fillings.value_count)) >
            r->cache_bytes)
            break;
    discard(link);
    SB_TRY(start_repairs(context, r, cluster, block));
    const sb_status status = make_repairs(context, r, r->newest);
    if (status != SB_OK)
        discard_all(r);
    return status;
}

/* Makes all repairs now, each on one rank, and gives them to the others. */
static sb_status share_repairs(sb_context *context, repairer *r)
{
    const int64_t clusters = r->clusters.count;
    const sb_range tasks = {0, clusters * sb_ceil_div(r->times.count, r->block_samples)};
    for (sb_driver run = {context, "Repairing", tasks, 1, SB_SPLIT}; sb_next_block(&run);) {
        sb_status status = SB_OK;
        for (int64_t task = sb_end(run.block) - 1; task >= run.block.first && status == SB_OK;
             task--) {
            status = start_repairs(context, r, task % clusters, task / clusters);
            if (status == SB_OK && task == run.block.first + sb_rank(context))
                status = make_repairs(context, r, r->newest);
        }
        SB_TRY(sb_finish_block(&run, status));
        repairs *next = r->newest;
        for (int root = 0; root < run.block.count; root++, next = next->older)
            SB_TRY(sb_broadcast_fillings(root, &next->fillings));
    }
    return SB_OK;
}

static sb_status read_repaired(sb_context *context, sb_source *view, const sb_block *block)
{
    repairer *r = view->state;
    SB_TRY(r->sound->read(context, r->sound, block));
    for (int64_t k = block->channels.first; k < sb_end(block->channels); k++) {
        const sb_condition *condition = view->channels[k].condition;
        const sb_block row = sb_block_part(block, (sb_range){k, 1}, block->samples);
        const sb_spans faults =
            sb_spans_touching(&condition->faults, sb_widen(row.samples, view->settling));
        int64_t next = 0;
        for (int64_t i = 0; i < faults.count; i++) {
            const sb_range part =
                sb_overlap(sb_widen(faults.items[i], view->settling), row.samples);
            const int64_t first = part.first - r->shifts[k] - r->times.first;
            for (next = sb_max(next, first / r->block_samples);
                 next * r->block_samples < first + part.count; next++) {
                SB_TRY(fetch(context, r, r->cluster_of[k], next));
                sb_paste_fillings(&r->newest->fillings, condition, &row);
            }
        }
    }
    return SB_OK;
}

/* Channels are shifted by their mean delay, which keeps the waves within a segment. */
static sb_status plan_shifts(sb_pool *pool, const sb_steering *steering, repairer *r)
{
    const int64_t count = r->sound->channel_count;
    int64_t farthest = 0;
    r->shifts = SB_NEW(pool, count, int64_t);
    if (steering)
        SB_TRY(sb_steering_select(pool, steering, (sb_indices){0}, (sb_indices){0}, &r->waves));
    SB_TRY(pool->status);
    for (int64_t k = 0; k < count && steering; k++) {
        double sum = 0;
        for (int64_t b = 0; b < steering->beams; b++)
            sum += steering->delay_s[b * count + k];
        r->shifts[k] = llround(sum / (double)steering->beams * r->sound->sample_rate_hz);
        farthest = sb_max(farthest, llabs(r->shifts[k]));
    }
    r->times = sb_widen(r->times, farthest + r->sound->settling);
    return SB_OK;
}

static int64_t work_bytes(const repairer *r)
{
    const int64_t channels = r->patch_channels, groups = sb_bin_groups(r->hop);
    return sb_predictor_bytes(groups, channels) +
           groups * channels * (SB_EXCERPT_SEGMENTS + channels / 4) *
               (int64_t)sizeof(sb_bin_group) +
           (4 * sb_training_excerpts(channels) * channels + 16) * SB_EXCERPT_HOPS * r->hop;
}

sb_status sb_repair_record(sb_pool *pool, sb_source *sound, const sb_repair_request *request,
                           sb_source **repaired)
{
    sb_context *context = pool->context;
    const int64_t count = sound->channel_count, samples = sound->sample_count;
    repairer plan = {sound, request->noise, .times = sb_examined_samples(sound)};
    int64_t bytes = 0;
    for (const sb_channel *c = sound->channels; c < sound->channels + count; c++)
        if (c->condition->level > 0)
            bytes += sb_fillings_bytes(2 * c->condition->faults.count,
                                       sb_spans_total(&c->condition->faults) +
                                           2 * c->condition->faults.count * sound->settling);
    *repaired = sound;
    if (bytes == 0)
        return SB_OK;

    /* A short record has too few segments for long ones, or for many channels. */
    plan.hop = sb_clamp(sb_power_of_two(request->taps / 2), SHORTEST_HOP, LONGEST_HOP);
    while (plan.hop > FEWEST_HOPS &&
           samples / plan.hop < 4 * SB_SEGMENTS_PER_CHANNEL * SMALLEST_PATCH)
        plan.hop /= 2;
    plan.patch_channels = sb_min(
        sb_clamp(samples / plan.hop / SB_SEGMENTS_PER_CHANNEL, SMALLEST_PATCH, SB_MOST_NEIGHBOURS),
        count);
    const int64_t wanted = plan.patch_channels;
    while (plan.patch_channels > SMALLEST_PATCH && work_bytes(&plan) > sb_job_memory(context) / 2)
        plan.patch_channels--;
    if (plan.patch_channels < wanted)
        sb_note(context,
                "Repairing from %lld channels at a time, since --memory has no room for %lld",
                (long long)plan.patch_channels, (long long)wanted);
    SB_TRY(sb_agree(context, plan_shifts(pool, request->steering, &plan)));
    plan.block_samples =
        sb_ceil_div(plan.times.count, sb_ceil_div(plan.times.count, BLOCK_HOPS * plan.hop));
    plan.cache_bytes = sb_min(2 * bytes, sb_job_memory(context) / 8);
    SB_TRY(sb_reserve_memory(pool, "repairing the record", work_bytes(&plan) + plan.cache_bytes));

    repairer *r = SB_NEW(pool, 1, repairer);
    plan.cluster_of = SB_NEW(pool, count, int64_t);
    const int64_t most = plan.patch_channels == count
                             ? count
                             : (int64_t)(CLUSTER_SHARE * (double)plan.patch_channels);
    SB_TRY(sb_agree(context, sb_cluster_channels(pool, sound, false, most, &plan.clusters)));
    for (int64_t c = 0; c < plan.clusters.count; c++)
        for (int64_t i = plan.clusters.items[c].first; i < sb_end(plan.clusters.items[c]); i++)
            plan.cluster_of[plan.clusters.channels[i]] = c;
    *r = plan;
    SB_TRY(sb_agree(context, sb_defer(pool, discard_all, r)));
    if (request->read_whole && sb_ranks(context) > 1 && bytes <= plan.cache_bytes)
        SB_TRY(share_repairs(context, r));
    return sb_agree(context, sb_source_view(pool, sound, read_repaired, r, repaired));
}
