/* Each rank whitens and searches its own blocks of time. If there are far fewer blocks than ranks,
 * they take each block together, and share out its bins and then its directions. Blocks do not
 * depend on the ranks, and so neither does the bulletin. */
#include "jobs/detect/detect_job.h"

#include "core/summary.h"
#include "detect/arrival.h"
#include "jobs/jobs.h"
#include "parallel/driver.h"
#include "results/checkpoint.h"

#include <math.h>
#include <string.h>

/* A block also reports what it finds so far into its neighbours, so that no arrival falls between.
 */
enum { SHARED_HOPS = 2 };

typedef struct {
    sb_detect_job job;
    bool together;
    sb_checkpoint *checkpoint;
    sb_bulletin all;
    sb_range blocks;
    int64_t resumed; /* how many of them came from the checkpoint */

    /* This rank's block. The scores and the beam start at the first hop of its margin. */
    sb_bulletin found;
    float *scores, *beam;
} runner;

static const sb_segments *segments_of(const runner *r) { return &r->job.whitener.plan.segments; }

static sb_range with_margin(const runner *r, sb_range hops, int64_t margin)
{
    return sb_overlap((sb_range){hops.first - margin, hops.count + 2 * margin},
                      segments_of(r)->hops);
}

static sb_status whiten(runner *r, sb_range hops)
{
    sb_context *context = r->job.context;
    sb_whitener *w = &r->job.whitener;
    const sb_status status = sb_whitener_read(w, (sb_range){hops.first, hops.count + 1});
    SB_TRY(r->together ? sb_agree(context, status) : status);
    sb_whiten_bins(w, r->together ? sb_my_share(context, w->bins) : (sb_range){0, w->bins});
    if (r->together)
        sb_gather_whitened(w);
    return SB_OK;
}

/* `reported` counts from the first hop that was whitened. */
static sb_status scan(runner *r, sb_range reported, double least_score)
{
    sb_detect_job *job = &r->job;
    SB_POOL(pool, job->context);
    const int64_t batches = sb_ceil_div(job->search.steering.beams, SB_BEAMS_AT_ONCE);
    const sb_status status = sb_rejoin_whitened(&job->whitener);
    SB_TRY(r->together ? sb_agree(job->context, status) : status);
    sb_scan_beams(&job->scan,
                  r->together ? sb_my_share(job->context, batches) : (sb_range){0, batches});
    if (r->together)
        sb_greatest(job->context, job->scan.best, job->scan.best_count);
    sb_trigger *triggers;
    int64_t count;
    SB_TRY(sb_find_triggers(&pool, &job->scan, least_score, r->scores, &triggers, &count));
    double *delay_s = NULL;
    SB_TRY(sb_measure_arrivals(&pool, &job->scan, triggers, count, least_score, reported, &r->found,
                               &delay_s));
    SB_TRY(sb_form_running_beam(&job->whitener, delay_s, &r->found, r->beam - segments_of(r)->hop));
    return sb_form_arrival_beams(&job->whitener, delay_s, &r->found);
}

static sb_status search_block(runner *r, int64_t block)
{
    const sb_range own = sb_block_hops(segments_of(r), block),
                   hops = with_margin(r, own, SB_SCAN_MARGIN);
    sb_range reported = with_margin(r, own, SHARED_HOPS);
    reported.first -= hops.first;
    const double least_score = -log10(r->job.settings->false_alarms);
    r->found.count = 0;
    SB_TRY(whiten(r, hops));
    if (!r->job.matches)
        return scan(r, reported, least_score);
    return sb_find_matches(
        &r->job.matcher, &(sb_match_request){least_score, reported, &r->found, r->scores, r->beam});
}

/* The blocks that the ranks search at one time, which are saved together. */
typedef struct {
    sb_range blocks;
    int64_t first_row;    /* of its detections, which are the last in `all` */
    sb_range own;         /* this rank's hops, counted from the round's first */
    float *scores, *beam; /* over those */
} round_of_blocks;

static sb_range hops_of(const runner *r, sb_range blocks)
{
    return sb_between(sb_block_hops(segments_of(r), blocks.first).first,
                      sb_end(sb_block_hops(segments_of(r), sb_end(blocks) - 1)));
}

static sb_status write_round(const runner *r, const round_of_blocks *round)
{
    const sb_range own = {hops_of(r, round->blocks).first + round->own.first, round->own.count};
    const sb_range hops = sb_overlap(own, r->job.hops);
    if (hops.count == 0)
        return sb_write_timeline(&r->job, (sb_range){r->job.hops.first, 0}, NULL, NULL);
    const int64_t skipped = hops.first - own.first;
    return sb_write_timeline(&r->job, hops, round->scores + skipped,
                             round->beam + skipped * segments_of(r)->hop);
}

/* A round is two steps of the checkpoint, since one gives the sizes of the other's arrays. */
typedef struct {
    char sizes_step[32], arrays_step[32];
    int64_t sizes[2]; /* its blocks and its rows */
    sb_saved_array arrays[4];
    int count;
} saved_round;

static sb_saved_array name_round(const runner *r, int64_t first_block, saved_round *saved)
{
    const long long number = first_block - r->blocks.first;
    snprintf(saved->sizes_step, sizeof saved->sizes_step, "%lld-sizes", number);
    snprintf(saved->arrays_step, sizeof saved->arrays_step, "%lld-detections", number);
    return (sb_saved_array){"sizes", SB_INT64, {1, 1, 2}, NULL, saved->sizes};
}

static void list_arrays(const runner *r, const round_of_blocks *round, saved_round *saved)
{
    const sb_bulletin *all = &r->all;
    const int64_t hops = hops_of(r, round->blocks).count, rows = all->count - round->first_row;
    const sb_saved_array arrays[] = {
        {"scores", SB_FLOAT32, {1, hops, 1}, &round->own, round->scores},
        {"beam", SB_FLOAT32, {1, hops, segments_of(r)->hop}, &round->own, round->beam},
        {"rows", SB_FLOAT64, {1, rows, SB_DETECTION_VALUES}, NULL, all->rows + round->first_row},
        {"waveforms",
         SB_FLOAT32,
         {1, rows, all->samples},
         NULL,
         all->waveforms + round->first_row * all->samples},
    };
    memcpy(saved->arrays, arrays, sizeof arrays);
    saved->count = rows > 0 ? 4 : 2;
}

static sb_status save_round(runner *r, const round_of_blocks *round)
{
    saved_round saved = {.sizes = {round->blocks.count, r->all.count - round->first_row}};
    const sb_saved_array sizes = name_round(r, round->blocks.first, &saved);
    list_arrays(r, round, &saved);
    SB_TRY(sb_checkpoint_save(r->job.context, r->checkpoint, saved.arrays_step, saved.arrays,
                              saved.count));
    return sb_checkpoint_save(r->job.context, r->checkpoint, saved.sizes_step, &sizes, 1);
}

/* Adds the blocks of the next round to r->resumed, if it was saved and is sound. */
static sb_status resume_round(runner *r)
{
    sb_context *context = r->job.context;
    SB_POOL(pool, context);
    saved_round saved;
    const int64_t first = r->blocks.first + r->resumed;
    const sb_saved_array sizes = name_round(r, first, &saved);
    if (!sb_checkpoint_has(context, r->checkpoint, saved.sizes_step) ||
        !sb_checkpoint_load(context, r->checkpoint, saved.sizes_step, &sizes, 1))
        return SB_OK;
    round_of_blocks round = {{first, saved.sizes[0]}, r->all.count};
    round.own = sb_my_share(context, hops_of(r, round.blocks).count);
    round.scores = SB_NEW(&pool, round.own.count, float);
    round.beam = SB_NEW(&pool, round.own.count * segments_of(r)->hop, float);
    SB_TRY(sb_agree(context, pool.status));
    SB_TRY(sb_agree(context, sb_bulletin_extend(&r->all, saved.sizes[1])));
    list_arrays(r, &round, &saved);
    if (!sb_checkpoint_load(context, r->checkpoint, saved.arrays_step, saved.arrays, saved.count)) {
        r->all.count = round.first_row;
        return SB_OK;
    }
    r->resumed += round.blocks.count;
    return write_round(r, &round);
}

/* Appends every rank's detections to `all`, in the order of the ranks. */
static sb_status collect(runner *r, int64_t count)
{
    sb_context *context = r->job.context;
    SB_POOL(pool, context);
    double *counts = SB_NEW(&pool, sb_ranks(context), double);
    SB_TRY(sb_agree(context, pool.status));
    counts[sb_rank(context)] = (double)count;
    sb_sum(context, counts, sb_ranks(context));
    int64_t before = 0, total = 0;
    for (int rank = 0; rank < sb_ranks(context); total += (int64_t)counts[rank++])
        before = rank == sb_rank(context) ? total : before;
    const int64_t first = r->all.count, samples = r->all.samples;
    SB_TRY(sb_agree(context, sb_bulletin_extend(&r->all, total)));
    sb_detection *rows = memset(r->all.rows + first, 0, total * sizeof *rows);
    float *waveforms =
        memset(r->all.waveforms + first * samples, 0, total * samples * sizeof(float));
    memcpy(rows + before, r->found.rows, count * sizeof *rows);
    memcpy(waveforms + before * samples, r->found.waveforms, count * samples * sizeof(float));
    sb_sum(context, (double *)rows, total * SB_DETECTION_VALUES);
    sb_sum_reals(context, SB_SINGLE, waveforms, total * samples);
    return SB_OK;
}

/* The ith of the driver's blocks is reported by rank i. */
static sb_status run_round(runner *r, const sb_driver *run)
{
    sb_context *context = r->job.context;
    SB_TRY(sb_agree(context, run->own.count > 0 ? search_block(r, run->own.first) : SB_OK));
    round_of_blocks round = {run->block, r->all.count, {0}, r->scores, r->beam};
    const bool reports = sb_rank(context) < run->block.count;
    if (reports) {
        const sb_range own = hops_of(r, run->own);
        const int64_t margin = own.first - with_margin(r, own, SB_SCAN_MARGIN).first;
        round.own = (sb_range){own.first - hops_of(r, run->block).first, own.count};
        round.scores += margin;
        round.beam += margin * segments_of(r)->hop;
    }
    SB_TRY(collect(r, reports ? r->found.count : 0));
    if (sb_end(run->block) < sb_end(r->blocks))
        SB_TRY(save_round(r, &round));
    return write_round(r, &round);
}

static sb_status run_record(runner *r)
{
    sb_detect_job *job = &r->job;
    const sb_segments *s = segments_of(r);
    const int64_t most = job->whitener.plan.most;
    float *samples = SB_NEW(job->pool, (most + 1) * s->hop, float);
    r->scores = SB_NEW(job->pool, most, float);
    r->found = r->all = (sb_bulletin){job->pool, SB_WAVEFORM_HOPS * s->hop};
    SB_TRY(sb_agree(job->context, sb_bulletin_extend(&r->found, 0)));
    r->beam = samples + s->hop;

    /* What comes just before the record decides whether its first detection is a coda. */
    r->blocks = sb_blocks_of(s, with_margin(r, job->hops, SB_SCAN_MARGIN));
    for (int64_t before = -1; before < r->resumed;) {
        before = r->resumed;
        SB_TRY(resume_round(r));
    }
    const sb_range rest = sb_between(r->blocks.first + r->resumed, sb_end(r->blocks));
    r->together = 2 * rest.count <= sb_ranks(job->context);
    sb_driver run = {job->context, "Detecting", rest, 1, r->together ? SB_TOGETHER : SB_SPLIT};
    while (sb_next_block(&run))
        SB_TRY(sb_finish_block(&run, run_round(r, &run)));
    return SB_OK;
}

sb_status sb_run_detect(sb_context *context, sb_source *source, const sb_detect_settings *settings,
                        uint64_t hash, sb_sink *sink)
{
    SB_POOL(pool, context);
    runner r = {{context, &pool, settings, source, sink}};
    if (!sink) {
        SB_TRY(sb_sink_create_memory(context, (sb_strings){0}, &r.job.sink));
        SB_TRY(sb_agree(context, sb_sink_defer(&pool, r.job.sink)));
        r.job.discards = true;
    }
    SB_TRY(sb_plan_detection(&r.job));
    const sb_checkpoint_request request = {
        source, sb_hash(hash, &segments_of(&r)->block_hops, sizeof(int64_t)), settings->resume};
    SB_TRY(sb_checkpoint_open(context, r.job.sink, &request, &r.checkpoint));
    SB_TRY(sb_define_detections(&r.job));
    SB_TRY(run_record(&r));
    if (settings->resume)
        sb_summarise_number(context, "steps_resumed", "Blocks resumed", "%.0f", (double)r.resumed);
    sb_bulletin merged = {&pool, r.all.samples};
    SB_TRY(sb_agree(context, sb_merge_detections(&r.all, &r.job.merging, &merged)));
    return sb_write_bulletin(&r.job, &merged);
}
