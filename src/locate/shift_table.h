/* A stretch of every channel in a band, at every fraction of a beam's sample, so that the stack for
 * a source costs one addition for each channel and sample.
 *
 * Delays are whole ticks. A tick is at most a 24th of the band's shortest period, and so costs
 * under 0.03 dB. Beams are sampled three times or more in that period, which suffices for power. */
#ifndef SB_LOCATE_SHIFT_TABLE_H
#define SB_LOCATE_SHIFT_TABLE_H

#include "record/band_reader.h"

/* Beams are formed in whole tiles of this many samples. */
enum { SB_BEAM_TILE = 64 };

typedef struct {
    int64_t per_sample; /* ticks in one of the record's samples */
    int64_t per_beam;   /* and in one of a beam's */
    double hz;          /* ticks in a second */
} sb_ticks;

sb_ticks sb_choose_ticks(double sample_rate_hz, sb_band band);

typedef struct {
    sb_ticks ticks;
    int64_t channels;
    const sb_range *delays; /* [channel]: the ticks by which any source delays it */
    int64_t row;            /* values at one fraction of one channel */
    float *values;          /* [channel][fraction][row] */
    sb_band_reader reader;
    double *shifted;
} sb_shift_table;

/* Given the first three members, sets `row` for beams of up to `samples`. Returns the bytes that
 * the table then takes. */
int64_t sb_size_shift_table(sb_shift_table *table, int64_t samples);

/* Local. */
sb_status sb_shift_table_create(sb_pool *pool, sb_source *source, sb_band band,
                                sb_shift_table *table);

/* Where a channel, delayed by `tick`, starts among its own values. */
static inline int32_t sb_shift_offset(const sb_shift_table *table, int64_t channel, int64_t tick)
{
    const int32_t late = (int32_t)(tick - table->delays[channel].first),
                  fractions = (int32_t)table->ticks.per_beam;
    return late % fractions * (int32_t)table->row + late / fractions;
}

static inline float *sb_shifted_channel(const sb_shift_table *table, int64_t channel)
{
    return table->values + channel * table->ticks.per_beam * table->row;
}

/* Local. Reads what `samples` of the beams, from `tick` on, need of a channel into table->reader.
 * `count` gets how many samples that is. */
sb_status sb_read_for_shifts(sb_context *context, sb_shift_table *table, int64_t channel,
                             int64_t tick, int64_t samples, int64_t *count);

/* Collective. Fills the table for those beams, each rank reading its share of the channels. */
sb_status sb_fill_shift_table(sb_context *context, sb_shift_table *table, const double *gains,
                              int64_t tick, int64_t samples);

/* Local. Sums the channels at `offsets` [source][channel] into `beams` [source][stride]. The stride
 * is whole tiles. */
void sb_stack_shifts(const sb_shift_table *table, const int32_t *offsets, int64_t sources,
                     int64_t stride, float *beams);

#endif
