#include "health/faults.h"

#include "core/log.h"
#include "health/bursts.h"
#include "health/dropouts.h"
#include "health/fading.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <math.h>

/* The record is judged in blocks of cells, which overlap so that neighbours can be heard across a
 * block's end. A channel's usual power is found anew in each. */
enum { TABLE_CELLS = 1 << 21, SHORTEST_BLOCK = 512, LONGEST_BLOCK = 4096, OVERLAP = 64 };
enum { READ_CELLS = 512 };

/* The samples that are read before and after some cells: context for dropouts, and history. */
enum { LEAD = 2 * SB_FLAT_SAMPLES };

/* A lasting rise in power by more than this, against the array, is a fault. */
static const double LASTING_RISE = 25;

typedef struct {
    const sb_fault_search *search;
    sb_condition *conditions;
    sb_range own, samples, cells; /* the cells are those in the table */
    float *power;                 /* [channel][cell] */
    double *usual;                /* [channel] */
    double *standing;             /* [own channel]: its usual power over the array's, so far */
    sb_variance_table variances;
    double *sorted, *means;
    void *buffer, *whitened;
} finder;

static void note_missing(const finder *f, sb_range samples, const void *values, sb_spans *missing)
{
    const sb_range inside = sb_overlap(samples, f->samples);
    const sb_precision precision = f->search->precision;
    for (sb_range gap = {inside.first - samples.first, 0};
         sb_next_gap(precision, values, sb_end(inside) - samples.first, &gap);)
        sb_spans_add(missing, (sb_range){samples.first + gap.first, gap.count});
}

/* Leaves out NaN, and values far beyond the quartiles. Reorders the values. */
static double trimmed_mean(int64_t count, double *values)
{
    const double low = sb_quantile(count, values, 0.25), high = sb_quantile(count, values, 0.75);
    double sum = 0, kept = 0;
    for (int64_t i = 0; i < count; i++)
        if (fabs(2 * values[i] - low - high) <= 10 * (high - low)) {
            sum += values[i];
            kept++;
        }
    return sum / kept;
}

/* A cell beside a gap may have too few samples for a power, and then cannot show a burst. */
static bool mask_unmeasured_spikes(const finder *f, const sb_loudness *loudness, int64_t cells)
{
    enum { CONTEXT = 8 };
    const sb_precision precision = f->search->precision;
    bool spiked = false;
    for (int64_t i = 0; i < cells; i++)
        if (isnan(loudness->power[i]) && !isnan(loudness->mean[i]))
            spiked |= SB_IN_PRECISION(precision, sb_mask_dropouts)(
                sb_real_at(f->buffer, precision, LEAD + i * SB_CELL_SAMPLES - CONTEXT),
                SB_CELL_SAMPLES + 2 * CONTEXT, true);
    return spiked;
}

static sb_status measure(sb_context *context, const finder *f, sb_range cells)
{
    const sb_fault_search *search = f->search;
    const sb_range samples = {f->samples.first + cells.first * SB_CELL_SAMPLES,
                              cells.count * SB_CELL_SAMPLES};
    const sb_range read = {samples.first - LEAD, samples.count + 2 * LEAD};
    const void *values = sb_real_at(f->buffer, search->precision, LEAD);
    for (int64_t k = f->own.first; k < sb_end(f->own); k++) {
        sb_condition *condition = &f->conditions[k];
        const sb_block block = {{k, 1}, read, search->precision, read.count, f->buffer};
        SB_TRY(sb_source_read(context, search->source, &block));
        if (search->whitening.count > 0) {
            const int64_t at = cells.first - f->cells.first;
            const sb_loudness loudness = {
                f->power + k * f->cells.count + at,
                f->variances.variance + (k - f->own.first) * f->cells.count + at, f->means};
            condition->spiked |=
                SB_IN_PRECISION(search->precision, sb_mask_dropouts)(f->buffer, read.count, false);
            SB_IN_PRECISION(search->precision, sb_measure_loudness)
            (values, cells.count, search->whitening, f->whitened, &loudness);
            if (!search->keep_bursts)
                condition->spiked |= mask_unmeasured_spikes(f, &loudness, cells.count);
            if (isnan(condition->mean))
                condition->mean = trimmed_mean(cells.count, f->means);
        }
        note_missing(f, samples, values, &condition->missing);
    }
    return SB_OK;
}

static double power_quantile(const finder *f, int64_t channel, double share)
{
    sb_convert(f->cells.count, SB_SINGLE, f->power + channel * f->cells.count, SB_DOUBLE,
               f->sorted);
    return sb_quantile(f->cells.count, f->sorted, share);
}

/* The median is the usual power, unless a sensor has been loud or stopped for most of the block.
 * Earlier blocks then say what it should be or, in the first, its other cells do. */
static double usual_power(const finder *f, int64_t channel, double array)
{
    const double median = f->usual[channel], standing = f->standing[channel - f->own.first];
    double expected = array * (standing > 0 ? standing : 1);
    const bool loud = median > LASTING_RISE * expected, faint = median * SB_BROKEN_POWER < expected;
    if (standing == 0 && (loud || faint))
        expected = loud ? fmax(expected, power_quantile(f, channel, 0.1))
                        : fmin(expected, power_quantile(f, channel, 0.9));
    return median > LASTING_RISE * expected || median * SB_BROKEN_POWER < expected ? expected
                                                                                   : median;
}

/* Divides this rank's rows by their usual power, and returns how many cells are unusual. */
static double normalise(sb_context *context, const finder *f)
{
    const int64_t channels = f->search->source->channel_count;
    for (int64_t k = f->own.first; k < sb_end(f->own); k++)
        f->usual[k] = power_quantile(f, k, 0.5);
    sb_gather_shares(context, f->usual, channels, sizeof *f->usual);
    sb_convert(channels, SB_DOUBLE, f->usual, SB_DOUBLE, f->sorted);
    const double array = sb_median(channels, f->sorted);
    double unusual = 0;
    for (int64_t k = f->own.first; k < sb_end(f->own); k++) {
        const double usual = f->usual[k] = usual_power(f, k, array);
        if (usual > 0 && array > 0)
            f->standing[k - f->own.first] = usual / array;
        if (usual > 0 && f->conditions[k].level == 0)
            f->conditions[k].level = sqrt(usual);
        const float scale = usual > 0 ? (float)(1 / usual) : NAN;
        for (float *cell = f->power + k * f->cells.count, *end = cell + f->cells.count; cell < end;
             cell++)
            unusual += sb_is_unusual(*cell *= scale);
    }
    sb_sum(context, &unusual, 1);
    return unusual;
}

/* A rank fetches only the powers of the channels that it must hear. */
static sb_status judge(sb_context *context, const finder *f, sb_range cells)
{
    SB_POOL(pool, context);
    const sb_source *source = f->search->source;
    sb_variance_table variances = f->variances;
    variances.start = f->samples.first + f->cells.first * SB_CELL_SAMPLES;
    variances.cells = f->cells.count;
    SB_TRY(sb_find_fading(context, &variances, f->conditions));
    if (normalise(context, f) == 0)
        return SB_OK;
    const sb_cell_table table = {source, variances.start, f->cells.count, f->power, f->usual};
    bool *witnesses = SB_NEW(&pool, source->channel_count, bool);
    SB_TRY(sb_agree(context, pool.status));
    cells.first -= f->cells.first;
    for (int64_t k = f->own.first; k < sb_end(f->own) && sb_ranks(context) > 1; k++)
        sb_mark_witnesses(&table, k, cells, witnesses);
    sb_gather_shares(context, f->usual, source->channel_count, sizeof *f->usual);
    SB_TRY(sb_fetch_items(context, f->power, source->channel_count,
                          f->cells.count * (int64_t)sizeof *f->power, witnesses));
    for (int64_t k = f->own.first; k < sb_end(f->own); k++)
        sb_judge_cells(&table, k, cells, &f->conditions[k].bursts, &f->conditions[k].missing);
    return SB_OK;
}

/* Gives every rank all conditions, with their spans in `pool`. */
static sb_status share(sb_pool *pool, const finder *f)
{
    SB_POOL(scratch, pool->context);
    const int64_t channels = f->search->source->channel_count;
    int64_t total = 0;
    sb_gather_shares(pool->context, f->conditions, channels, sizeof *f->conditions);
    for (int64_t k = 0; k < channels; k++)
        total += f->conditions[k].missing.count + f->conditions[k].bursts.count;
    double *ends = SB_NEW(&scratch, 2 * total, double), *next = ends;
    SB_TRY(sb_agree(pool->context, scratch.status));
    for (int64_t i = 0; i < 2 * channels; i++) {
        const sb_spans *spans =
            i % 2 ? &f->conditions[i / 2].bursts : &f->conditions[i / 2].missing;
        const bool mine = i / 2 >= f->own.first && i / 2 < sb_end(f->own);
        for (int64_t s = 0; s < spans->count && mine; s++) {
            next[2 * s] = (double)spans->items[s].first;
            next[2 * s + 1] = (double)sb_end(spans->items[s]);
        }
        next += 2 * spans->count;
    }
    sb_sum(pool->context, ends, 2 * total);

    for (sb_condition *c = f->conditions; c < f->conditions + channels; c++) {
        const int64_t missing = c->missing.count;
        const int64_t count = missing + c->bursts.count;
        sb_spans loud = {.pool = &scratch};
        c->missing = (sb_spans){.pool = pool};
        for (int64_t s = 0; s < count; s++, ends += 2)
            if (s < missing || !f->search->keep_bursts)
                sb_spans_add(
                    s < missing ? &c->missing : &loud,
                    sb_overlap(sb_between((int64_t)ends[0], (int64_t)ends[1]), f->samples));
        c->bursts = sb_spans_without(pool, &loud, &c->missing);
        c->faults = sb_spans_union(pool, &c->missing, &c->bursts);
        c->mean = isnan(c->mean) ? 0 : c->mean;
    }
    return sb_agree(pool->context, scratch.status != SB_OK ? scratch.status : pool->status);
}

static sb_status create_finder(sb_pool *pool, int64_t table_cells, finder *f)
{
    const int64_t channels = f->search->source->channel_count;
    const int64_t read = sb_min(READ_CELLS, table_cells) * SB_CELL_SAMPLES + 2 * LEAD;
    SB_TRY(sb_require_memory(
        pool->context, "checking the channels' health",
        4 * (channels + sb_ceil_div(channels, sb_ranks(pool->context))) * table_cells + 16 * read));
    f->power = SB_NEW(pool, channels * table_cells, float);
    f->usual = SB_NEW(pool, channels, double);
    f->standing = SB_NEW(pool, f->own.count, double);
    f->variances = (sb_variance_table){channels, f->own};
    f->variances.variance = SB_NEW(pool, f->own.count * table_cells, float);
    f->variances.loudest = SB_NEW(pool, f->own.count, double);
    f->sorted = SB_NEW(pool, sb_max(channels, table_cells), double);
    f->means = SB_NEW(pool, READ_CELLS, double);
    f->buffer = SB_NEW(pool, read, double);
    f->whitened = SB_NEW(pool, read, double);
    for (int64_t k = 0; k < channels; k++)
        f->conditions[k] = (sb_condition){{pool}, {pool}, .gain = 1, .mean = NAN};
    return sb_agree(pool->context, pool->status);
}

sb_status sb_find_faults(sb_pool *pool, const sb_fault_search *search, sb_condition *conditions)
{
    sb_context *context = pool->context;
    SB_POOL(scratch, context);
    const sb_source *source = search->source;
    finder f = {search, conditions, sb_my_share(context, source->channel_count),
                sb_examined_samples(source)};
    const sb_range all = {0, sb_ceil_div(f.samples.count, SB_CELL_SAMPLES)};
    const int64_t longest =
        sb_clamp(TABLE_CELLS / source->channel_count, SHORTEST_BLOCK, LONGEST_BLOCK);
    const int64_t blocks = sb_max(sb_ceil_div(all.count, longest), 1);
    SB_TRY(create_finder(&scratch, sb_min(all.count / blocks + 1 + 2 * OVERLAP, all.count), &f));
    for (int64_t block = 0; block < blocks; block++) {
        const sb_range cells =
            sb_between(all.count * block / blocks, all.count * (block + 1) / blocks);
        f.cells = sb_overlap((sb_range){cells.first - OVERLAP, cells.count + 2 * OVERLAP}, all);
        for (sb_driver run = {context, NULL, f.cells, READ_CELLS}; sb_next_block(&run);)
            SB_TRY(sb_finish_block(&run, measure(context, &f, run.own)));
        if (search->whitening.count > 0)
            SB_TRY(judge(context, &f, cells));
        sb_progress(context, "Checking the channels", block + 1, blocks);
    }
    SB_TRY(sb_agree(context, scratch.status));
    return share(pool, &f);
}
