#include "spectral/noise.h"

#include "numeric/vector.h"
#include "parallel/share.h"
#include "parallel/summable.h"

#include <math.h>

/* A transient has this many times the median whitened power, for at least a few cells. */
static const double TRANSIENT_POWER = 4;
enum { FEWEST_CELLS = 4 };

/* A large array with this many snapshots in a fold learns enough from holding out one. Fewer
 * are enough to measure its gain. */
enum { SMALL_ARRAY = 128, AMPLE_FOLD = 64, JUDGING_FOLD = 25 };

static int64_t shift_of(const sb_noise_request *request, int64_t channel)
{
    return request->shifts ? request->shifts[channel] : 0;
}

static sb_range cell_samples(const sb_screening *screening, sb_range cells)
{
    return (sb_range){screening->cells_start + cells.first * screening->cell_samples,
                      cells.count * screening->cell_samples};
}

/* The times at which every channel, and its whitening filter, lies within the record. */
static sb_range within_record(const sb_noise_request *request)
{
    const sb_source *source = request->screening->record.source;
    const sb_range extent = sb_source_extent(source);
    const int64_t history = request->unwhitened ? 0 : request->screening->whitening_order;
    sb_range inside = extent;
    for (int64_t k = 0; k < source->channel_count; k++)
        inside = sb_overlap(inside, sb_between(extent.first + history - shift_of(request, k),
                                               sb_end(extent) - shift_of(request, k)));
    return inside;
}

static void mark_gaps(const sb_noise_request *request, const float *power, int64_t shift,
                      double *broken)
{
    const sb_screening *screening = request->screening;
    for (int64_t end = 0, first = 0; first < screening->cell_count; first = ++end) {
        while (end < screening->cell_count && isnan(power[end]))
            end++;
        sb_range gap = cell_samples(screening, sb_between(first, end));
        gap.first -= shift;
        for (int64_t w = 0; w < request->windows.count && gap.count > 0; w++) {
            const sb_range cells =
                sb_screening_cells(screening, sb_overlap(gap, request->windows.items[w]));
            for (int64_t i = cells.first; i < sb_end(cells); i++)
                broken[i] = 1;
        }
    }
}

/* Sums over the channels, for each cell of the beam's time. */
static void sum_cells(sb_context *context, const sb_noise_request *request, double *level,
                      double *broken)
{
    const sb_screening *screening = request->screening;
    const int64_t cells = screening->cell_count;
    const sb_range own = sb_my_share(context, screening->record.source->channel_count);
    for (int64_t k = 0; k < own.count; k++) {
        const float *power = screening->cell_power + k * cells;
        const double typical = screening->health[own.first + k].typical_power;
        const int64_t shift = shift_of(request, own.first + k);
        const int64_t ahead = llround((double)shift / (double)screening->cell_samples);
        mark_gaps(request, power, shift, broken);
        for (int64_t i = 0; i < cells && typical > 0; i++) {
            const double seen = power[sb_clamp(i + ahead, 0, cells - 1)] / typical;
            level[i] += isnan(seen) ? 1 : sb_summable(seen);
        }
    }
    sb_sum(context, level, cells);
    sb_sum(context, broken, cells);
}

static sb_spans find_transients(sb_pool *pool, const sb_noise_request *request,
                                const sb_spans *present, const double *level, double *scratch)
{
    const sb_screening *screening = request->screening;
    const int64_t count = screening->cell_count;
    const int64_t width = sb_max(FEWEST_CELLS, request->segment / screening->cell_samples);
    for (int64_t i = 0; i < count; i++)
        scratch[i] = NAN;
    for (int64_t s = 0; s < present->count; s++) {
        const sb_range cells = sb_screening_cells(screening, present->items[s]);
        for (int64_t i = cells.first; i < sb_end(cells); i++)
            scratch[i] = level[i];
    }
    const double loud = TRANSIENT_POWER * sb_median(count, scratch);

    sb_spans transients = {.pool = pool};
    for (int64_t i = 0; i < count && loud > 0; i++) {
        const sb_range near = sb_overlap((sb_range){i - width / 2, width}, (sb_range){0, count});
        double sum = 0;
        for (int64_t j = near.first; j < sb_end(near) && level[i] > loud; j++)
            sum += level[j];
        for (int64_t s = 0; s < present->count && sum > loud * (double)near.count; s++)
            sb_spans_add(&transients, sb_overlap(cell_samples(screening, (sb_range){i - 1, 3}),
                                                 present->items[s]));
    }
    return transients;
}

static sb_status find_usable(sb_pool *pool, sb_noise *noise)
{
    SB_POOL(scratch, pool->context);
    const sb_noise_request *request = &noise->request;
    const int64_t cells = request->screening->cell_count;
    double *level = SB_NEW(&scratch, cells, double), *broken = SB_NEW(&scratch, cells, double);
    SB_TRY(sb_agree(pool->context, scratch.status));
    sum_cells(pool->context, request, level, broken);

    sb_spans gaps = {.pool = &scratch};
    for (int64_t i = 0; i < cells; i++)
        if (broken[i] > 0)
            sb_spans_add(&gaps, cell_samples(request->screening, (sb_range){i, 1}));
    const sb_spans inside = sb_spans_within(&scratch, &request->windows, within_record(request));
    const sb_spans present = sb_spans_without(&scratch, &inside, &gaps);
    if (!request->keep_transients)
        noise->transients = find_transients(pool, request, &present, level, broken);
    const sb_spans quiet = sb_spans_without(&scratch, &present, &noise->transients);
    for (int64_t i = 0; i < quiet.count; i++)
        if (quiet.items[i].count >= request->segment) {
            sb_spans_add(&noise->usable, quiet.items[i]);
            noise->snapshots += (quiet.items[i].count - request->segment) / request->hop + 1;
        }
    return sb_agree(pool->context, scratch.status != SB_OK ? scratch.status : pool->status);
}

/* Each fold but the first gives up the segments that overlap the fold before. */
static int64_t fewest_snapshots(int64_t segment, int64_t hop)
{
    return SB_MOST_FOLDS * sb_ceil_div(segment, hop);
}

int64_t sb_shortest_noise(int64_t segment, int64_t hop)
{
    return segment + (fewest_snapshots(segment, hop) - 1) * hop;
}

void sb_choose_folds(int64_t channels, sb_noise *noise)
{
    const int64_t enough = noise->request.only_judged ? JUDGING_FOLD : AMPLE_FOLD;
    const bool ample = channels > SMALL_ARRAY && noise->snapshots >= SB_MOST_FOLDS * enough;
    noise->folds = noise->request.whole ? 1 : ample ? 2 : SB_MOST_FOLDS;
    noise->held_out = noise->folds == SB_MOST_FOLDS ? SB_MOST_FOLDS : noise->folds - 1;
    noise->straddling = noise->folds == SB_MOST_FOLDS;
}

/* With two folds, the one held out is the last quarter. It also takes the segments that straddle
 * its start: they are a small share of it, and that saves a matrix in every bin. */
static void deal_segments(sb_noise *noise)
{
    const int64_t segment = noise->request.segment;
    for (int64_t i = 0, s = 0; i < noise->usable.count; i++)
        for (int64_t t = noise->usable.items[i].first;
             t + segment <= sb_end(noise->usable.items[i]); t += noise->request.hop)
            noise->starts[s++] = t;

    int64_t earlier_end = INT64_MIN;
    for (int64_t s = 0, last = -1; s < noise->snapshots; s++) {
        const int64_t quarter = SB_MOST_FOLDS * s / noise->snapshots;
        const int64_t fold = noise->straddling ? quarter : noise->folds == 2 && quarter < 3;
        if (s > 0 && fold != last)
            earlier_end = noise->starts[s - 1] + segment;
        const bool straddles = noise->starts[s] < earlier_end;
        noise->part[s] = (unsigned char)(straddles && noise->straddling ? noise->folds : fold);
        if (!straddles)
            sb_spans_add(&noise->fold[fold], (sb_range){noise->starts[s], segment});
        last = fold;
    }
}

sb_status sb_find_noise(sb_pool *pool, const sb_noise_request *request, sb_noise *noise)
{
    sb_context *context = pool->context;
    const sb_source *source = request->screening->record.source;
    const double rate = source->sample_rate_hz;
    *noise = (sb_noise){*request, {pool}, {pool}, .fold = {{pool}, {pool}, {pool}, {pool}}};
    SB_TRY(find_usable(pool, noise));
    const int64_t fewest = request->whole ? 1 : fewest_snapshots(request->segment, request->hop);
    noise->too_short = noise->snapshots < fewest;
    SB_REQUIRE(context, !noise->too_short,
               "the noise window is too short: without gaps, transients and the record's ends its "
               "%.6g s hold %lld segments of %.6g s, and %lld are needed. Lengthen it, or use "
               "fewer --taps",
               (double)sb_spans_total(&request->windows) / rate, (long long)noise->snapshots,
               (double)request->segment / rate, (long long)fewest);
    noise->starts = SB_NEW(pool, noise->snapshots, int64_t);
    noise->part = SB_NEW(pool, noise->snapshots, unsigned char);
    SB_TRY(sb_agree(context, pool->status));
    sb_choose_folds(source->channel_count, noise);
    deal_segments(noise);
    return sb_agree(context, pool->status);
}
