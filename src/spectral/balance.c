#include "spectral/balance.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "spectral/snapshotter.h"

#include <math.h>

/* A channel's power is measured on at least so many segments, if there are as many, and is averaged
 * over enough bins to be as steady as on STEADY independent ones. A small array can afford more. */
enum { FEWEST_SEGMENTS = 32, AFFORDABLE_SEGMENTS = 1 << 14, STEADY = 100, CHANNELS_AT_ONCE = 256 };

/* Balancing is used if it would lower independent noise by this factor in some bin. */
static const double WORTHWHILE = 1.25;

/* The most of the weighted stack that one channel may have, over what the others have together. */
static const double MOST_WEIGHT = 0.25;

typedef struct {
    sb_noise sample; /* some of the segments, spread evenly */
    int64_t bins, reach;
    sb_snapshotter snapshotter;
    void *spectra;
    double complex *widened;
    double *power; /* [bin] */
    double *sums;  /* [2][bin]: over the channels, of their powers and of the inverses */
} power_meter;

static sb_status create_meter(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                              power_meter *m)
{
    const sb_record *record = &noise->request.screening->record;
    const int64_t segment = noise->request.segment, at_once = sb_segments_at_once(segment);
    const int64_t count =
        sb_min(llround(sb_independent_snapshots(noise)),
               sb_max(AFFORDABLE_SEGMENTS / record->source->channel_count, FEWEST_SEGMENTS));
    *m = (power_meter){*noise, segment / 2 + 1, sb_max(STEADY / count, 1)};
    m->sample.snapshots = count;
    m->sample.starts = SB_NEW(pool, count, int64_t);
    m->spectra = sb_allocate(pool, 2 * m->bins * at_once, sb_real_bytes(record->precision));
    m->widened = SB_NEW(pool, at_once, double complex);
    m->power = SB_NEW(pool, m->bins, double);
    m->sums = SB_NEW(pool, 2 * m->bins, double);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < count; i++)
        m->sample.starts[i] = noise->starts[(2 * i + 1) * noise->snapshots / (2 * count)];
    return sb_snapshotter_create(pool, &m->sample, whitening, &m->snapshotter);
}

static sb_status measure_channel(sb_context *context, power_meter *m, int64_t channel,
                                 float *powers)
{
    const sb_precision precision = m->snapshotter.stft.shape.precision;
    const int64_t at_once = sb_segments_at_once(m->sample.request.segment);
    for (int64_t done = 0; done < m->sample.snapshots; done += at_once) {
        const int64_t count = sb_min(at_once, m->sample.snapshots - done);
        const double *reals = (const double *)m->widened;
        SB_TRY(sb_take_snapshots(context, &m->snapshotter, channel, (sb_range){done, count},
                                 m->spectra, count));
        for (int64_t bin = 0; bin < m->bins; bin++) {
            sb_convert(2 * count, precision, sb_real_at(m->spectra, precision, 2 * bin * count),
                       SB_DOUBLE, m->widened);
            m->power[bin] = (done > 0 ? m->power[bin] : 0) + sb_dot(2 * count, reals, reals);
        }
    }
    for (int64_t bin = 0; bin < m->bins; bin++) {
        const sb_range near =
            sb_overlap((sb_range){bin - m->reach, 2 * m->reach + 1}, (sb_range){0, m->bins});
        powers[bin] = (float)sb_mean(near.count, m->power + near.first);
        m->sums[bin] += powers[bin];
        m->sums[m->bins + bin] += 1 / (double)powers[bin];
    }
    return SB_OK;
}

/* A sensor may be quiet because its gain is low, and it must not take over the stack for that. The
 * further it lies under the least power that is believed, the more it counts as an ordinary one. */
static double believed(double power, double ordinary, int64_t channels)
{
    const double least = ordinary / (MOST_WEIGHT * (double)(channels - 1));
    return fmax(power, fmin(least * least / power, ordinary));
}

/* Turns one bin's powers, which lie `bins` apart, into scales. */
static void find_scales(int64_t channels, int64_t bins, float *values, double *sorted)
{
    for (int64_t k = 0; k < channels; k++)
        sorted[k] = values[k * bins];
    const double mean = sb_mean(channels, sorted);
    const double ordinary = sb_quantile(channels, sorted, 0.25);
    double balanced = 0;
    for (int64_t k = 0; k < channels; k++)
        balanced +=
            values[k * bins] / believed(values[k * bins], ordinary, channels) / (double)channels;
    for (int64_t k = 0; k < channels; k++)
        values[k * bins] =
            ordinary > 0 && isfinite(mean)
                ? (float)sqrt(mean / balanced / believed(values[k * bins], ordinary, channels))
                : 1;
}

sb_status sb_balance_channels(sb_pool *pool, sb_numbers whitening, sb_noise *noise)
{
    sb_context *context = pool->context;
    SB_POOL(scratch, context);
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const int64_t channels = noise->request.screening->record.source->channel_count;
    const int64_t bins = noise->request.segment / 2 + 1;
    power_meter m;
    float *table = SB_NEW(pool, channels * bins, float);
    double *sorted = SB_NEW(&scratch, channels, double);
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_agree(context, create_meter(&scratch, noise, whitening, &m)));
    for (sb_driver run = {context, NULL, {0, channels}, CHANNELS_AT_ONCE, SB_BY_OWNER};
         sb_next_block(&run);) {
        sb_status status = SB_OK;
        for (int64_t k = run.own.first; k < sb_end(run.own) && status == SB_OK; k++)
            status = measure_channel(context, &m, k, table + k * bins);
        SB_TRY(sb_finish_block(&run, status));
    }
    sb_sum(context, m.sums, 2 * bins);
    bool helps = false;
    for (int64_t bin = 0; bin < bins; bin++)
        helps |= m.sums[bin] * m.sums[bins + bin] > WORTHWHILE * (double)(channels * channels);
    if (!helps)
        return SB_OK;
    sb_gather_shares(context, table, channels, sb_balance_bytes(1, bins));
    for (int64_t bin = 0; bin < bins; bin++)
        find_scales(channels, bins, table + bin, sorted);
    noise->scales = table;
    return SB_OK;
}
