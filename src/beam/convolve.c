/* Each channel is read at the middle of its beams' delays. The rest of a delay, and the kernel for
 * its fraction of a sample, go into the channel's response. Responses are made for a tile of
 * channels at a time, so memory does not grow with the array. */
#include "beam/convolve.h"

#include "beam/gaps.h"
#include "numeric/delay.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "parallel/stop.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

/* Up to FEW_ROWS, each channel is added while it is in cache; more make a matrix product. */
enum { FEW_ROWS = 8, WIDEST_TILE = 48, LARGEST_GROUP = 128, SHORTEST_BLOCK = 512 };

typedef struct {
    sb_precision precision;
    int64_t length, hop; /* of a block, and the outputs that it gives */
    int64_t history;     /* its samples before the first output's */
    int64_t groups;      /* of blocks, in one pass over the channels */
    sb_bin_products products;
} layout;

typedef struct {
    const sb_filter *filter;
    double rate;
    layout plan;
    sb_reader reader;
    sb_stft stft;
    sb_fft fft;
    void *series, *sums; /* [tile][length], and [group][bin][row][block] */
    int64_t *starts;
} convolver;

static int64_t whole_delay(const sb_filter *filter, double rate, int64_t beam, int64_t channel)
{
    return llround(filter->delay_s[beam * filter->channels + channel] * rate);
}

static sb_range whole_delays(const sb_filter *filter, double rate, int64_t channel)
{
    int64_t least = INT64_MAX, most = INT64_MIN;
    for (int64_t beam = 0; beam < filter->beams; beam++) {
        least = sb_min(least, whole_delay(filter, rate, beam, channel));
        most = sb_max(most, whole_delay(filter, rate, beam, channel));
    }
    return sb_between(least, most + 1);
}

static int64_t middle(sb_range range) { return range.first + range.count / 2; }

static int64_t layout_bytes(const layout *plan)
{
    const sb_bin_products *p = &plan->products;
    const int64_t spectra = p->rows * (p->tile + plan->groups * p->group) + p->depth * p->group;
    return (spectra * 2 * p->bins + (p->tile + p->group + 3) * plan->length) *
               sb_real_bytes(plan->precision) +
           sb_stft_bytes(plan->precision, plan->length);
}

static layout plan_layout(const sb_filter *filter, double rate, sb_precision precision,
                          int64_t samples, int64_t memory)
{
    int64_t spread = 0;
    for (int64_t k = 0; k < filter->channels; k++)
        spread = sb_max(spread, whole_delays(filter, rate, k).count / 2);
    const int64_t history = sb_max(sb_end(filter->lags) - 1, 0) + spread + SB_DELAY_REACH;
    const int64_t overlap = history - sb_min(filter->lags.first, 0) + spread + SB_DELAY_REACH;
    const int64_t length =
        sb_power_of_two(sb_min(sb_max(5 * overlap / 2, SHORTEST_BLOCK), overlap + samples));
    const int64_t rows = 2 * filter->beams, blocks = sb_ceil_div(samples, length - overlap);
    layout plan = {precision, length, length - overlap,
                   history,   1,      {length / 2 + 1, rows, SB_STFT_LANES, SB_STFT_LANES, 1}};
    sb_bin_products *p = &plan.products;
    if (rows > FEW_ROWS) {
        p->depth = p->tile = WIDEST_TILE;
        p->group = sb_ceil_div(blocks, sb_ceil_div(blocks, LARGEST_GROUP));
    }
    while (layout_bytes(&plan) > memory && (p->tile > 1 || p->group > 1)) {
        int64_t *larger = p->tile > p->group ? &p->tile : &p->group;
        *larger = sb_ceil_div(*larger, 2);
        p->depth = sb_min(p->depth, p->tile);
    }
    plan.groups = sb_ceil_div(blocks, p->group);
    while (plan.groups > 1 && layout_bytes(&plan) > memory)
        plan.groups = sb_ceil_div(plan.groups, 2);
    return plan;
}

int64_t sb_convolve_bytes(const sb_filter *filter, double sample_rate_hz, sb_precision precision,
                          int64_t samples)
{
    const layout plan = plan_layout(filter, sample_rate_hz, precision, samples, 0);
    return layout_bytes(&plan);
}

static sb_status create_convolver(sb_pool *pool, const sb_record *record, convolver *c)
{
    const layout *plan = &c->plan;
    sb_bin_products *p = &c->plan.products;
    const int64_t real = sb_real_bytes(plan->precision), spectrum = 2 * p->bins * real;
    p->responses = sb_allocate(pool, p->rows * p->tile, spectrum);
    p->spectra = sb_allocate(pool, p->depth * p->group, spectrum);
    c->sums = sb_allocate(pool, plan->groups * p->rows * p->group, spectrum);
    c->series = sb_allocate(pool, p->tile * plan->length, real);
    c->starts = SB_NEW(pool, sb_max(p->tile, p->group), int64_t);
    SB_TRY(sb_reader_create(pool, record, p->group * plan->hop + plan->length + 2 * SB_GAP_FADE,
                            &c->reader));
    SB_TRY(sb_fft_create(pool, plan->precision, plan->length, &c->fft));
    return sb_stft_create(
        pool, (sb_stft_shape){plan->precision, plan->length, .simd = sb_simd_in_use()}, &c->stft);
}

/* Sets one of the series to `values` at these lags, round a circle, and to zero elsewhere. */
static void place(const convolver *c, int64_t index, sb_range lags, const double *values)
{
    const sb_precision precision = c->plan.precision;
    const int64_t length = c->plan.length, first = (lags.first + length) % length;
    const int64_t before_end = sb_min(lags.count, length - first);
    void *series = sb_real_at(c->series, precision, index * length);
    memset(series, 0, length * sb_real_bytes(precision));
    sb_convert(before_end, SB_DOUBLE, values, precision, sb_real_at(series, precision, first));
    sb_convert(lags.count - before_end, SB_DOUBLE, values + before_end, precision, series);
}

static void transform_series(const convolver *c, int64_t count, int64_t row)
{
    const sb_bin_products *p = &c->plan.products;
    for (int64_t i = 0; i < count; i++)
        c->starts[i] = i * c->plan.length;
    sb_stft_transform(&c->stft, c->series, c->starts, count,
                      sb_real_at(p->responses, c->plan.precision, 2 * row * p->tile),
                      p->rows * p->tile);
}

/* The delays carry the scale of the inverse transform. */
static void make_responses(const convolver *c, sb_range tile, const int64_t *shifts)
{
    const sb_filter *filter = c->filter;
    const int64_t first = filter->own.first + tile.first;
    for (int64_t beam = 0; beam < filter->beams; beam++) {
        const sb_filter one = sb_one_beam(filter, beam);
        const double divisor = sb_stack_divisor(&one);
        double weights[WIDEST_TILE];
        for (int64_t i = 0; i < tile.count; i++)
            weights[i] = divisor > 0 ? one.amplitudes[first + i] / divisor : 0;
        for (int64_t i = 0; i < tile.count; i++)
            place(c, i, filter->lags, sb_filter_taps(filter, beam, tile.first + i));
        transform_series(c, tile.count, beam);
        for (int64_t i = 0; i < tile.count; i++) {
            const int64_t whole = whole_delay(filter, c->rate, beam, first + i);
            const double delay = one.delay_s[first + i] * c->rate;
            double kernel[SB_DELAY_TAPS];
            sb_delay_kernel((double)whole - delay, kernel); /* that of -fraction is the reverse */
            for (int m = 0; m < SB_DELAY_TAPS; m++)
                kernel[m] /= (double)c->plan.length;
            place(c, i, (sb_range){shifts[i] - whole - SB_DELAY_REACH, SB_DELAY_TAPS}, kernel);
        }
        transform_series(c, tile.count, filter->beams + beam);
        SB_IN_PRECISION(c->plan.precision, sb_compose_responses)
        (&c->plan.products, beam, filter->beams + beam, tile.count, weights);
    }
}

/* Transforms the blocks that give `outputs` of one channel into place `at` of the spectra. */
static sb_status transform_channel(sb_context *context, convolver *c, int64_t channel,
                                   sb_range outputs, int64_t at, sb_spans *gaps)
{
    const layout *plan = &c->plan;
    const sb_bin_products *p = &plan->products;
    const int64_t blocks = sb_ceil_div(outputs.count, plan->hop);
    const sb_range read = {outputs.first - plan->history - SB_GAP_FADE,
                           (blocks - 1) * plan->hop + plan->length + 2 * SB_GAP_FADE};
    if (!sb_in_use(&c->filter->steering, channel)) {
        memset(c->reader.samples, 0, read.count * sb_real_bytes(plan->precision));
    } else {
        SB_TRY(sb_reader_read(context, &c->reader, channel, read));
        sb_fade_gaps(&c->reader, read, gaps);
    }
    for (int64_t block = 0; block < blocks; block++)
        c->starts[block] = SB_GAP_FADE + block * plan->hop;
    sb_stft_transform(&c->stft, c->reader.samples, c->starts, blocks,
                      sb_real_at(p->spectra, plan->precision, 2 * at * p->group),
                      p->depth * p->group);
    return SB_OK;
}

static void *group_sums(const convolver *c, int64_t group)
{
    const sb_bin_products *p = &c->plan.products;
    return sb_real_at(c->sums, c->plan.precision, 2 * group * p->bins * p->rows * p->group);
}

static sb_status add_tile(sb_context *context, convolver *c, sb_range tile, sb_range pass,
                          sb_spans *gaps)
{
    const sb_bin_products *p = &c->plan.products;
    const int64_t first = c->filter->own.first + tile.first, step = p->group * c->plan.hop;
    int64_t shifts[WIDEST_TILE];
    for (int64_t i = 0; i < tile.count; i++)
        shifts[i] = middle(whole_delays(c->filter, c->rate, first + i));
    make_responses(c, tile, shifts);
    for (int64_t group = 0; group * step < pass.count; group++) {
        const sb_range outputs = sb_overlap((sb_range){pass.first + group * step, step}, pass);
        for (int64_t i = 0; i < tile.count; i++) {
            const int64_t at = i % p->depth;
            SB_TRY(transform_channel(context, c, first + i,
                                     (sb_range){outputs.first + shifts[i], outputs.count}, at,
                                     &gaps[tile.first + i]));
            if (at + 1 == p->depth || i + 1 == tile.count)
                SB_IN_PRECISION(c->plan.precision, sb_add_bin_products)
            (p, (sb_range){i - at, at + 1}, sb_ceil_div(outputs.count, c->plan.hop),
             group_sums(c, group));
        }
    }
    return SB_OK;
}

static void transform_back(const convolver *c, sb_range pass, const sb_beams *beams)
{
    const layout *plan = &c->plan;
    const sb_bin_products *p = &plan->products;
    for (int64_t row = 0; row < p->rows; row++)
        for (int64_t block = 0; block * plan->hop < pass.count; block++) {
            const sb_range outputs =
                sb_overlap((sb_range){pass.first + block * plan->hop, plan->hop}, pass);
            SB_IN_PRECISION(plan->precision, sb_pick_sum)
            (p, group_sums(c, block / p->group), row, block % p->group, c->fft.spectrum);
            sb_fft_inverse(&c->fft);
            memcpy(sb_real_at(sb_beam_row(beams, row), plan->precision,
                              outputs.first - beams->samples.first),
                   sb_real_at(c->fft.samples, plan->precision, plan->history),
                   outputs.count * sb_real_bytes(plan->precision));
        }
}

static sb_status run_pass(sb_context *context, convolver *c, sb_range pass, sb_spans *gaps,
                          const sb_beams *beams)
{
    const int64_t own = c->filter->own.count, tile = c->plan.products.tile;
    if (pass.first > beams->samples.first)
        memset(c->sums, 0, (char *)group_sums(c, c->plan.groups) - (char *)c->sums);
    for (int64_t k = 0; k < own; k += tile)
        SB_TRY(add_tile(context, c, sb_between(k, sb_min(k + tile, own)), pass, gaps));
    if (own > 0)
        transform_back(c, pass, beams);
    return SB_OK;
}

sb_status sb_convolve(sb_context *context, const sb_record *record, const sb_filter *filter,
                      sb_spans *gaps, const sb_beams *beams)
{
    SB_POOL(pool, context);
    const sb_range samples = beams->samples;
    const int64_t held =
        sb_beam_rows(beams->beams) * samples.count * sb_real_bytes(beams->precision) +
        2 * sb_filter_bytes(filter, sb_ranks(context));
    convolver c = {filter, record->source->sample_rate_hz};
    c.plan = plan_layout(filter, c.rate, record->precision, samples.count,
                         (sb_job_memory(context) - held) / 2);
    SB_TRY(sb_agree(context, create_convolver(&pool, record, &c)));
    const int64_t step = c.plan.groups * c.plan.products.group * c.plan.hop;
    for (int64_t first = samples.first; first < sb_end(samples); first += step)
        SB_TRY(sb_agree_or_stop(
            context,
            run_pass(context, &c, sb_overlap((sb_range){first, step}, samples), gaps, beams)));
    return SB_OK;
}
