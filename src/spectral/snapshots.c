#include "spectral/snapshots.h"

#include "core/log.h"
#include "numeric/fir.h"
#include "numeric/stft.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <math.h>
#include <string.h>

/* Segments of one channel that are transformed at once, within about this many samples. */
enum { BURST_SAMPLES = 1 << 16 };

typedef struct {
    const sb_noise *noise;
    sb_numbers whitening;
} welch;

typedef struct {
    const sb_noise *noise;
    const sb_matrices *matrices;
    sb_turn turn;
    sb_reader reader;
    sb_stft stft;
    int64_t burst, history;
    void *whitening, *series, *spectra; /* the spectra are [bin][burst] */
    int64_t *offsets;                   /* of a burst's segments in the series */
    char **places; /* where the turn takes the first channel of each slot of the batch */
} snapshotter;

static int64_t burst_of(int64_t segment)
{
    return sb_round_up(sb_clamp(BURST_SAMPLES / segment, 1, 256), SB_STFT_LANES);
}

static void find_places(snapshotter *s)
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

static sb_status create_snapshotter(sb_pool *pool, const welch *estimate, snapshotter *s)
{
    const sb_record *record = &s->noise->request.screening->record;
    const int64_t segment = s->noise->request.segment, real = sb_real_bytes(record->precision);
    s->burst = burst_of(segment);
    s->history = estimate->whitening.count - 1;
    s->whitening = sb_allocate(pool, s->history + 1, real);
    s->series = sb_allocate(pool, s->burst * segment, real);
    s->spectra = sb_allocate(pool, s->burst * (segment + 2), real);
    s->offsets = SB_NEW(pool, int64_t, s->burst);
    s->places = SB_NEW(pool, char *, s->matrices->bins.count);
    SB_TRY(pool->status);
    find_places(s);
    sb_convert(s->history + 1, SB_DOUBLE, estimate->whitening.items, record->precision,
               s->whitening);
    SB_TRY(sb_reader_create(pool, record, s->burst * segment + s->history, &s->reader));
    const sb_stft_shape shape = {record->precision, segment, sb_periodic_hann,
                                 .energy = 2 / record->source->sample_rate_hz,
                                 .simd = sb_simd_in_use()};
    return sb_stft_create(pool, shape, &s->stft);
}

static sb_status whiten(sb_context *context, snapshotter *s, int64_t channel, sb_range samples,
                        void *out)
{
    const sb_record *record = &s->reader.record;
    const int64_t *shifts = s->noise->request.shifts;
    const int64_t first = samples.first + (shifts ? shifts[channel] : 0) - s->history;
    SB_TRY(sb_reader_read(context, &s->reader, channel,
                          (sb_range){first, samples.count + s->history}));
    if (!s->reader.complete)
        return SB_FAIL(context, SB_FAILED, "%s lost samples while it was being read: run again",
                       record->source->channels[channel].id);
    const void *in = sb_real_at(s->reader.samples, record->precision, s->history);
    if (record->precision == SB_SINGLE)
        sb_fir_single(samples.count, in, s->history + 1, s->whitening, out);
    else
        sb_fir_double(samples.count, in, s->history + 1, s->whitening, out);
    return SB_OK;
}

/* Segments that overlap or touch are read as one run. */
static sb_status transform_burst(sb_context *context, snapshotter *s, int64_t channel,
                                 sb_range snapshots)
{
    const int64_t *starts = s->noise->starts + snapshots.first, segment = s->stft.shape.length;
    for (int64_t first = 0, end = 0, filled = 0; first < snapshots.count; first = end) {
        do
            s->offsets[end] = filled + starts[end] - starts[first];
        while (++end < snapshots.count && starts[end] <= starts[end - 1] + segment);
        const sb_range run = sb_between(starts[first], starts[end - 1] + segment);
        SB_TRY(whiten(context, s, channel, run,
                      sb_real_at(s->series, s->turn.shape.precision, filled)));
        filled += run.count;
    }
    sb_stft_transform(&s->stft, s->series, s->offsets, snapshots.count, s->spectra, s->burst);
    return SB_OK;
}

static sb_status take_snapshots(sb_context *context, snapshotter *s, sb_range snapshots)
{
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const int64_t value_bytes = 2 * sb_real_bytes(s->turn.shape.precision);
    for (int64_t k = 0; k < s->turn.own_channels.count; k++)
        for (int64_t done = 0; done < snapshots.count; done += s->burst) {
            const sb_range burst =
                sb_overlap((sb_range){snapshots.first + done, s->burst}, snapshots);
            SB_TRY(transform_burst(context, s, s->turn.own_channels.first + k, burst));
            for (int64_t slot = 0; slot < s->matrices->bins.count; slot++)
                memcpy(s->places[slot] + (k * s->turn.shape.width + done) * value_bytes,
                       (char *)s->spectra + s->matrices->bin_at[slot] * s->burst * value_bytes,
                       burst.count * value_bytes);
        }
    return SB_OK;
}

static void add_side(sb_context *context, const snapshotter *s, int64_t side, sb_range snapshots)
{
    const sb_turn turn = sb_turn_side(&s->turn, side);
    sb_turn_forward(&turn);
    SB_TIMED(context, SB_STAGE_MATRICES);
    const unsigned char *part = s->noise->part + snapshots.first;
    const int64_t before = side * turn.own_bins.count;
    for (int64_t own = 0; own < sb_min(turn.own_bins.count, s->matrices->own_slots.count - before);
         own++)
        for (int64_t first = 0, end = 0; first < snapshots.count; first = end) {
            while (end < snapshots.count && part[end] == part[first])
                end++;
            sb_matrix_update(sb_bin_matrix(s->matrices, before + own, part[first]),
                             (sb_snapshots){sb_turn_bin_values(&turn, own), turn.channel_stride,
                                            sb_between(first, end), turn.bin_stride});
        }
}

static sb_status fill(sb_context *context, const sb_estimator *estimator,
                      const sb_matrices *matrices)
{
    SB_POOL(pool, context);
    const welch *estimate = estimator->state;
    const int64_t width = matrices->plan.width;
    snapshotter s = {estimate->noise, matrices};
    const sb_turn_shape shape = sb_snapshot_turn(matrices->grid, matrices->precision,
                                                 estimator->channels, matrices->bins.count, width);
    SB_TRY(sb_turn_create(&pool, matrices->grid, shape, &s.turn));
    SB_TRY(sb_agree(context, create_snapshotter(&pool, estimate, &s)));
    for (sb_driver run = {context, "Learning the noise", {0, estimator->turned}, width};
         sb_next_block(&run);) {
        SB_TRY(sb_finish_block(&run, take_snapshots(context, &s, run.block)));
        for (int64_t side = 0; side <= shape.more_sides; side++)
            add_side(context, &s, side, run.block);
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
                          .bytes = 4 * burst_of(segment) * segment * sb_real_bytes(precision) +
                                   sb_stft_bytes(precision, segment) + 9 * noise->snapshots};
}

sb_status sb_welch_estimator(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                             sb_estimator *estimator)
{
    const sb_record *record = &noise->request.screening->record;
    welch *estimate = SB_NEW(pool, welch, 1);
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
