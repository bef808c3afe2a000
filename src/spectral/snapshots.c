#include "spectral/snapshots.h"

#include "core/log.h"
#include "parallel/driver.h"
#include "parallel/stop.h"
#include "spectral/snapshotter.h"

#include <string.h>

typedef struct {
    const sb_noise *noise;
    sb_numbers whitening;
} welch;

typedef struct {
    const sb_noise *noise;
    const sb_matrices *matrices;
    sb_turn turn;
    sb_snapshotter snapshotter;
    int64_t at_once;
    void *spectra; /* of one channel, [bin][at_once] */
    char **places; /* where the turn takes the first channel of each slot of the batch */
} turner;

static void find_places(turner *s)
{
    const sb_grid *grid = &s->turn.grid;
    for (int group = 0; group < grid->groups; group++) {
        const sb_range slots = sb_grid_bins(grid, s->matrices->bins.count, group);
        const sb_range share = sb_grid_bins(grid, s->turn.shape.bins, group);
        for (int64_t i = 0; i < slots.count; i++) {
            const sb_turn side = sb_turn_side(&s->turn, i / share.count);
            s->places[slots.first + i] =
                sb_turn_channel_values(&side, 0, share.first + i % share.count);
        }
    }
}

static sb_status create_turner(sb_pool *pool, const welch *estimate, turner *s)
{
    const int64_t segment = s->noise->request.segment;
    s->at_once = sb_min(sb_segments_at_once(segment), s->turn.shape.width);
    s->spectra =
        sb_allocate(pool, s->at_once * (segment + 2), sb_real_bytes(s->matrices->precision));
    s->places = SB_NEW(pool, s->matrices->bins.count, char *);
    SB_TRY(pool->status);
    find_places(s);
    return sb_snapshotter_create(pool, s->noise, estimate->whitening, &s->snapshotter);
}

static sb_status take_snapshots(sb_context *context, turner *s, sb_range snapshots)
{
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const int64_t value_bytes = 2 * sb_real_bytes(s->turn.shape.precision);
    for (int64_t k = 0; k < s->turn.own_channels.count; k++)
        for (int64_t done = 0; done < snapshots.count; done += s->at_once) {
            const sb_range some =
                sb_overlap((sb_range){snapshots.first + done, s->at_once}, snapshots);
            SB_TRY(sb_take_snapshots(context, &s->snapshotter, s->turn.own_channels.first + k, some,
                                     s->spectra, s->at_once));
            for (int64_t slot = 0; slot < s->matrices->bins.count; slot++)
                memcpy(s->places[slot] + (k * s->turn.shape.width + done) * value_bytes,
                       (char *)s->spectra + s->matrices->bin_at[slot] * s->at_once * value_bytes,
                       some.count * value_bytes);
        }
    return SB_OK;
}

static void add_bin(const turner *s, const sb_turn *turn, int64_t side, int64_t own,
                    sb_range snapshots)
{
    const unsigned char *part = s->noise->part + snapshots.first;
    const int64_t slot = side * turn->own_bins.count + own;
    if (own >= turn->own_bins.count || slot >= s->matrices->own_slots.count)
        return;
    for (int64_t first = 0, end = 0; first < snapshots.count; first = end) {
        while (end < snapshots.count && part[end] == part[first])
            end++;
        sb_matrix_update(sb_bin_matrix(s->matrices, slot, part[first]),
                         (sb_snapshots){sb_turn_bin_values(turn, own), turn->channel_stride,
                                        sb_between(first, end), turn->bin_stride,
                                        s->matrices->may_round});
    }
}

/* Within a side that takes long, the ranks look for a request to stop. */
static sb_status add_side(sb_context *context, const turner *s, int64_t side, sb_range snapshots)
{
    const sb_turn turn = sb_turn_side(&s->turn, side);
    const double channels = (double)turn.shape.channels;
    const int64_t between_stops = sb_items_between_stops(
        4 * channels * channels * (double)snapshots.count / sb_grid_size(&turn.grid));
    const int64_t most = sb_ceil_div(turn.shape.bins, turn.grid.groups);
    sb_turn_forward(&turn);
    SB_TIMED(context, SB_STAGE_MATRICES);
    for (int64_t own = 0; own < most; own++) {
        add_bin(s, &turn, side, own, snapshots);
        if ((side * most + own + 1) % between_stops == 0)
            SB_TRY(sb_agree_or_stop(context, SB_OK));
    }
    return SB_OK;
}

static sb_status fill(sb_context *context, const sb_estimator *estimator,
                      const sb_matrices *matrices)
{
    SB_POOL(pool, context);
    const welch *estimate = estimator->state;
    const int64_t width = matrices->plan.width;
    turner s = {estimate->noise, matrices};
    const sb_turn_shape shape = sb_snapshot_turn(matrices->grid, matrices->precision,
                                                 estimator->channels, matrices->bins.count, width);
    SB_TRY(sb_turn_create(&pool, matrices->grid, shape, &s.turn));
    SB_TRY(sb_agree(context, create_turner(&pool, estimate, &s)));
    for (sb_driver run = {context, "Learning the noise", {0, estimator->turned}, width};
         sb_next_block(&run);) {
        SB_TRY(sb_finish_block(&run, take_snapshots(context, &s, run.block)));
        for (int64_t side = 0; side <= shape.more_sides; side++)
            SB_TRY(add_side(context, &s, side, run.block));
    }
    return SB_OK;
}

sb_estimator sb_welch_sizes(int64_t channels, sb_precision precision, const sb_noise *noise)
{
    const int64_t segment = noise->request.segment;
    return (sb_estimator){.channels = channels,
                          .bins = segment / 2 + 1,
                          .folds = noise->folds,
                          .straddling = noise->straddling,
                          .turned = noise->snapshots,
                          .bytes = sb_snapshotter_bytes(precision, segment) + 9 * noise->snapshots};
}

sb_status sb_welch_estimator(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                             sb_estimator *estimator)
{
    const sb_record *record = &noise->request.screening->record;
    welch *estimate = SB_NEW(pool, 1, welch);
    SB_TRY(pool->status);
    *estimate = (welch){noise, whitening};
    *estimator = sb_welch_sizes(record->source->channel_count, record->precision, noise);
    estimator->independent = sb_independent_snapshots(noise);
    estimator->fill = fill;
    estimator->state = estimate;
    for (int64_t s = 0; s < noise->snapshots; s++)
        estimator->snapshots[noise->part[s]]++;
    return SB_OK;
}
