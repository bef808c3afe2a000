#include "locate/shift_table.h"

#include "core/log.h"
#include "numeric/delay.h"
#include "numeric/fir.h"
#include "numeric/simd.h"
#include "parallel/share.h"

#include <math.h>
#include <string.h>

enum { TICKS_IN_PERIOD = 24, SAMPLES_IN_PERIOD = 3, MARGIN = SB_DELAY_REACH + 1 };

/* So many samples of so many channels, at all their fractions, stay in a core's own cache. */
enum { CACHED_SAMPLES = 8 * SB_BEAM_TILE, CACHED_CHANNELS = 8 };

sb_ticks sb_choose_ticks(double sample_rate_hz, sb_band band)
{
    const double per_sample = ceil(TICKS_IN_PERIOD * band.high_hz / sample_rate_hz);
    const double hz = per_sample * sample_rate_hz;
    return (sb_ticks){(int64_t)per_sample, (int64_t)(hz / (SAMPLES_IN_PERIOD * band.high_hz)), hz};
}

/* The most of the record's samples that a channel's rows are made from. */
static int64_t capacity(const sb_shift_table *table)
{
    return sb_product(table->row, table->ticks.per_beam) / table->ticks.per_sample + 2 * MARGIN + 2;
}

int64_t sb_size_shift_table(sb_shift_table *table, int64_t samples)
{
    int64_t spread = 0;
    for (int64_t k = 0; k < table->channels; k++)
        spread = sb_max(spread, table->delays[k].count);
    table->row = sb_round_up(samples, SB_BEAM_TILE) + sb_ceil_div(spread, table->ticks.per_beam);
    const int64_t values = sb_product(table->row, table->ticks.per_beam);
    return values > INT32_MAX ? INT64_MAX / 2
                              : values * table->channels * (int64_t)sizeof(float) +
                                    4 * capacity(table) * (int64_t)sizeof(double);
}

sb_status sb_shift_table_create(sb_pool *pool, sb_source *source, sb_band band,
                                sb_shift_table *table)
{
    table->values = SB_NEW(pool, table->channels * table->ticks.per_beam * table->row, float);
    table->shifted = SB_NEW(pool, capacity(table), double);
    return sb_band_reader_create(pool, source, band, capacity(table), &table->reader);
}

static sb_range needed_ticks(const sb_shift_table *table, int64_t channel, int64_t tick,
                             int64_t samples)
{
    const sb_range delays = table->delays[channel];
    return (sb_range){tick + delays.first, (samples - 1) * table->ticks.per_beam + delays.count};
}

static sb_range samples_under(const sb_shift_table *table, sb_range ticks)
{
    const int64_t per_sample = table->ticks.per_sample;
    return (sb_range){(int64_t)floor((double)ticks.first / (double)per_sample),
                      sb_ceil_div(ticks.count, per_sample) + 1};
}

sb_status sb_read_for_shifts(sb_context *context, sb_shift_table *table, int64_t channel,
                             int64_t tick, int64_t samples, int64_t *count)
{
    const sb_range under = samples_under(table, needed_ticks(table, channel, tick, samples));
    *count = under.count;
    return sb_read_in_band(context, &table->reader, channel, under);
}

static sb_status fill_channel(sb_context *context, sb_shift_table *table, int64_t channel,
                              double gain, sb_range ticks)
{
    SB_TIMED(context, SB_STAGE_FILTER);
    const int64_t per_sample = table->ticks.per_sample, fractions = table->ticks.per_beam;
    const sb_range under = samples_under(table, ticks);
    float *values = sb_shifted_channel(table, channel);
    SB_TRY(sb_read_in_band(context, &table->reader, channel,
                           (sb_range){under.first - MARGIN, under.count + 2 * MARGIN}));
    for (int64_t part = 0; part < per_sample; part++) {
        const double shift = (double)part / (double)per_sample;
        const double *shifted = table->reader.samples + MARGIN;
        if (part > 0) {
            double kernel[SB_DELAY_TAPS];
            sb_delay_kernel(round(shift) - shift, kernel); /* that of -fraction is the reverse */
            sb_fir_double(under.count, shifted + llround(shift) + SB_DELAY_REACH, SB_DELAY_TAPS,
                          kernel, table->shifted);
            shifted = table->shifted;
        }
        for (int64_t t = 0; t < under.count; t++) {
            const int64_t late = (under.first + t) * per_sample + part - ticks.first;
            if (late >= 0 && late < ticks.count)
                values[late % fractions * table->row + late / fractions] =
                    (float)(gain * shifted[t]);
        }
    }
    return SB_OK;
}

sb_status sb_fill_shift_table(sb_context *context, sb_shift_table *table, const double *gains,
                              int64_t tick, int64_t samples)
{
    const sb_range own = sb_my_share(context, table->channels);
    sb_status status = SB_OK;
    for (int64_t k = own.first; k < sb_end(own) && status == SB_OK; k++)
        status = fill_channel(context, table, k, gains[k], needed_ticks(table, k, tick, samples));
    SB_TRY(sb_agree(context, status));
    sb_gather_shares(context, table->values, table->channels,
                     table->ticks.per_beam * table->row * (int64_t)sizeof(float));
    return SB_OK;
}

SB_VECTORISED static void add_channels(const float *const c[CACHED_CHANNELS], int64_t samples,
                                       float *restrict beam)
{
#pragma omp simd
    for (int64_t t = 0; t < samples; t++)
        beam[t] += ((c[0][t] + c[1][t]) + (c[2][t] + c[3][t])) +
                   ((c[4][t] + c[5][t]) + (c[6][t] + c[7][t]));
}

void sb_stack_shifts(const sb_shift_table *table, const int32_t *offsets, int64_t sources,
                     int64_t stride, float *beams)
{
    static const float silence[CACHED_SAMPLES];
    memset(beams, 0, sources * stride * sizeof *beams);
    for (int64_t t = 0; t < stride; t += CACHED_SAMPLES)
        for (int64_t first = 0; first < table->channels; first += CACHED_CHANNELS)
            for (int64_t s = 0; s < sources; s++) {
                const int32_t *own = offsets + s * table->channels;
                const float *channels[CACHED_CHANNELS];
                for (int64_t k = first; k < first + CACHED_CHANNELS; k++)
                    channels[k - first] =
                        k < table->channels ? sb_shifted_channel(table, k) + t + own[k] : silence;
                add_channels(channels, sb_min(CACHED_SAMPLES, stride - t), beams + s * stride + t);
            }
}
