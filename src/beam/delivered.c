#include "beam/delivered.h"

#include "numeric/vector.h"
#include "parallel/share.h"

#include <math.h>

enum { SHORTEST_BLOCK = 512, FEWEST_BLOCKS = 16, MOST_BLOCKS = 2048, MOST_VALUES = 1 << 16 };

/* One block's gain scatters by decibels, and a short arrival lowers it too. So a fall is so many
 * blocks in a row that are each FALL_DB under what was expected. */
enum { FALL_BLOCKS = 3 };
static const double FALL_DB = 6;

/* A strong wave from the beam's direction gives the stack so many times the power that it has in
 * quiet blocks, and the beam as much within WAVE_DB. */
static const double WAVE_POWER = 4, WAVE_DB = 2;

/* Sums are taken about the first value, so that an offset costs no digits. */
struct sb_moments {
    double count, origin, sum, squares;
};

/* Blocks last a round number of seconds. */
static int64_t block_samples(const sb_filter *shape, const sb_source *source)
{
    const int64_t most = sb_clamp(MOST_VALUES / shape->beams, FEWEST_BLOCKS, MOST_BLOCKS);
    const int64_t least = sb_max(sb_max(SHORTEST_BLOCK, 2 * shape->lags.count),
                                 sb_ceil_div(source->sample_count, most));
    const double seconds = (double)least / source->sample_rate_hz,
                 unit = pow(10, floor(log10(seconds)));
    return sb_max(llround(ceil(seconds / unit) * unit * source->sample_rate_hz), least);
}

static int64_t block_count(const sb_filter *shape, const sb_source *source)
{
    return sb_max(source->sample_count / block_samples(shape, source), 1);
}

/* The gains are written from a third array. */
int64_t sb_delivered_bytes(const sb_filter *shape, const sb_source *source)
{
    return shape->beams * (3 * block_count(shape, source) + 8) * (int64_t)sizeof(double);
}

sb_status sb_delivered_create(sb_pool *pool, const sb_filter *shape, const sb_source *source,
                              sb_delivered *d)
{
    *d = (sb_delivered){shape->beams, source->sample_count, block_samples(shape, source),
                        block_count(shape, source)};
    d->variances = SB_NEW(pool, 2 * d->beams * d->blocks, double);
    d->open = SB_NEW(pool, 2 * sb_my_share(pool->context, d->beams).count, struct sb_moments);
    return sb_agree(pool->context, pool->status);
}

static sb_range samples_of(const sb_delivered *d, int64_t block)
{
    return sb_between(block * d->block,
                      block + 1 < d->blocks ? (block + 1) * d->block : d->samples);
}

static double value_at(const sb_beams *piece, const void *row, int64_t i)
{
    return piece->precision == SB_SINGLE ? ((const float *)row)[i] : ((const double *)row)[i];
}

static void add_samples(const sb_beams *piece, const void *row, sb_range samples,
                        struct sb_moments *open)
{
    struct sb_moments m = *open;
    for (int64_t i = samples.first - piece->samples.first, end = i + samples.count; i < end; i++) {
        const double value = value_at(piece, row, i);
        if (!isfinite(value))
            continue;
        if (m.count++ == 0)
            m.origin = value;
        m.sum += value - m.origin;
        m.squares += pow(value - m.origin, 2);
    }
    *open = m;
}

static void add_row(const sb_delivered *d, const sb_beams *piece, const void *row,
                    struct sb_moments *open, double *variances)
{
    for (int64_t block = sb_min(piece->samples.first / d->block, d->blocks - 1); block < d->blocks;
         block++) {
        const sb_range whole = samples_of(d, block);
        add_samples(piece, row, sb_overlap(whole, piece->samples), open);
        if (sb_end(whole) > sb_end(piece->samples))
            return;
        variances[block] = 4 * open->count > (double)whole.count
                               ? (open->squares - open->sum * open->sum / open->count) / open->count
                               : NAN;
        *open = (struct sb_moments){0};
    }
}

void sb_add_delivered(sb_context *context, const sb_delivered *d, const sb_beams *piece)
{
    const sb_range own = sb_my_share(context, d->beams);
    for (int64_t i = 0; i < 2 * own.count; i++)
        add_row(d, piece, sb_beam_row(piece, i % 2 * d->beams + own.first + i / 2), &d->open[i],
                d->variances + (2 * own.first + i) * d->blocks);
    if (sb_end(piece->samples) == d->samples)
        sb_gather_shares(context, d->variances, d->beams, 2 * d->blocks * (int64_t)sizeof(double));
}

double sb_block_gain_db(const sb_delivered *d, int64_t beam, int64_t block)
{
    const double *variance = d->variances + 2 * beam * d->blocks + block;
    const double gain_db = sb_decibels(variance[d->blocks] / variance[0]);
    return isfinite(gain_db) ? gain_db : NAN;
}

static double median_of(sb_range blocks, const double *values)
{
    double copy[MOST_BLOCKS];
    sb_convert(blocks.count, SB_DOUBLE, values + blocks.first, SB_DOUBLE, copy);
    return sb_median(blocks.count, copy);
}

static double lower_quartile(int64_t count, const double *values)
{
    const double median = median_of((sb_range){0, count}, values);
    double lower[MOST_BLOCKS];
    for (int64_t i = 0; i < count; i++)
        lower[i] = values[i] <= median ? values[i] : NAN;
    return sb_median(count, lower);
}

sb_delivery sb_judge_delivery(const sb_delivered *d, int64_t beam, const sb_spans *ignored,
                              double expected_db)
{
    const double *stack = d->variances + (2 * beam + 1) * d->blocks;
    const double quiet = lower_quartile(d->blocks, stack);
    double gain_db[MOST_BLOCKS];
    sb_delivery delivery = {0};
    for (int64_t block = 0; block < d->blocks; block++) {
        gain_db[block] = sb_block_gain_db(d, beam, block);
        for (int64_t i = 0; i < ignored->count; i++)
            if (sb_overlap(ignored->items[i], samples_of(d, block)).count > 0)
                gain_db[block] = NAN;
        if (stack[block] > WAVE_POWER * quiet && fabs(gain_db[block]) < WAVE_DB) {
            gain_db[block] = NAN;
            delivery.in_waves += samples_of(d, block).count;
        }
    }
    delivery.median_db = median_of((sb_range){0, d->blocks}, gain_db);
    const double floor_db = (isnan(expected_db) ? delivery.median_db : expected_db) - FALL_DB;
    sb_range longest = {0};
    for (int64_t block = 0, run = 0; block < d->blocks; block++) {
        run = gain_db[block] < floor_db ? run + 1 : 0;
        if (run >= FALL_BLOCKS && run > longest.count)
            longest = (sb_range){block + 1 - run, run};
    }
    if (longest.count > 0) {
        delivery.fall =
            sb_between(longest.first * d->block, sb_end(samples_of(d, sb_end(longest) - 1)));
        delivery.fall_db = median_of(longest, gain_db);
    }
    return delivery;
}
