/* Sectioned correlation. y is cut into blocks, and x into segments that are longer by the span of
 * the lags, so that no wanted lag wraps round. The sum over blocks is one matrix product per bin:
 * each rank's own x times every y. */
#include "spectral/covariances.h"

#include "core/log.h"
#include "numeric/fft.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <cblas.h>
#include <complex.h>
#include <math.h>
#include <string.h>

enum { SHORTEST_TRANSFORM = 64, BLOCKS_AT_ONCE = 64 };

typedef struct {
    sb_context *context;
    sb_covariances *r;
    sb_fft fft;
    int64_t hop, batch; /* samples in a block, and blocks in a batch */
    void *samples;      /* [channel][time], for x and then for y */
    void *x, *y;        /* [channel][bin][block] */
    void *sums;         /* [bin][row][column] */
} correlator;

int64_t sb_covariance_bytes(int ranks, int64_t channels, int64_t columns, int64_t lags)
{
    return sb_product(sb_product(sb_ceil_div(channels, ranks), columns),
                      sb_product(lags, sizeof(double)));
}

sb_status sb_covariances_create(sb_pool *pool, sb_covariances *r)
{
    sb_context *context = pool->context;
    SB_TRY(sb_require_memory(
        context, "holding the lag covariances",
        sb_covariance_bytes(sb_ranks(context), r->channels, r->columns, r->lags.count)));
    r->rows = sb_my_share(context, r->channels);
    r->values = SB_NEW(pool, r->rows.count * r->columns * r->lags.count, double);
    return sb_agree(context, pool->status);
}

int64_t sb_covariance_memory(sb_context *context, const sb_covariances *r)
{
    const int64_t all = sb_job_memory(context);
    return r->most_bytes ? r->most_bytes : all;
}

typedef struct {
    int64_t length, most_read;          /* of a transform; and channels, on any rank */
    int64_t spectrum, fixed, per_block; /* bytes */
} layout;

static layout plan_layout(int ranks, const sb_covariances *r)
{
    const int64_t length = sb_fast_length(sb_max(2 * (r->lags.count - 1), SHORTEST_TRANSFORM));
    const int64_t spectrum = (length + 2) * sb_real_bytes(r->precision);
    const int64_t rows = sb_ceil_div(r->channels, ranks);
    const int64_t most_read = sb_max(rows, sb_ceil_div(r->columns, ranks));
    return (layout){length, most_read, spectrum,
                    sb_covariance_bytes(ranks, r->channels, r->columns, r->lags.count) +
                        rows * r->columns * spectrum,
                    (rows + r->columns + 2 * most_read) * spectrum};
}

int64_t sb_correlating_bytes(int ranks, const sb_covariances *r)
{
    const layout plan = plan_layout(ranks, r);
    return plan.fixed + plan.per_block;
}

static int64_t blocks_at_once(layout plan, int64_t memory)
{
    return sb_clamp((memory - plan.fixed) / plan.per_block, 1, BLOCKS_AT_ONCE);
}

sb_correlating_plan sb_plan_correlating(int ranks, const sb_covariances *r, int64_t samples,
                                        int64_t memory)
{
    const layout plan = plan_layout(ranks, r);
    const int64_t blocks = sb_ceil_div(samples, plan.length - (r->lags.count - 1));
    return (sb_correlating_plan){plan.length, blocks,
                                 plan.fixed +
                                     sb_min(blocks_at_once(plan, memory), blocks) * plan.per_block};
}

static sb_status create_correlator(sb_pool *pool, correlator *c)
{
    const sb_covariances *r = c->r;
    const layout plan = plan_layout(sb_ranks(c->context), r);
    const int64_t length = plan.length, spectrum = plan.spectrum;
    SB_TRY(sb_require_memory(c->context, "measuring the lag covariances",
                             plan.fixed + plan.per_block));
    c->hop = length - (r->lags.count - 1);
    c->batch = blocks_at_once(plan, sb_covariance_memory(c->context, r));
    c->samples = sb_allocate(pool, plan.most_read * c->batch, length * sb_real_bytes(r->precision));
    c->x = sb_allocate(pool, r->rows.count * c->batch, spectrum);
    c->y = sb_allocate(pool, r->columns * c->batch, spectrum);
    c->sums = sb_allocate(pool, r->rows.count * r->columns, spectrum);
    SB_TRY(sb_agree(c->context, pool->status));
    return sb_agree(c->context, sb_fft_create(pool, r->precision, length, &c->fft));
}

/* Copies `count` samples, with zero for NaN. */
static void copy_present(sb_precision precision, int64_t count, const void *from, void *to)
{
    if (precision == SB_SINGLE)
        for (int64_t t = 0; t < count; t++)
            ((float *)to)[t] = isnan(((const float *)from)[t]) ? 0 : ((const float *)from)[t];
    else
        for (int64_t t = 0; t < count; t++)
            ((double *)to)[t] = isnan(((const double *)from)[t]) ? 0 : ((const double *)from)[t];
}

static void spread_spectrum(const sb_fft *fft, int64_t stride, void *to)
{
    if (fft->precision == SB_SINGLE)
        for (int64_t m = 0; m < fft->bins; m++)
            ((float complex *)to)[m * stride] = ((const float complex *)fft->spectrum)[m];
    else
        for (int64_t m = 0; m < fft->bins; m++)
            ((double complex *)to)[m * stride] = ((const double complex *)fft->spectrum)[m];
}

/* Transforms this rank's channels over `blocks` segments, a hop apart, of which `segment` is the
 * first. What lies outside `range` is zero. */
static sb_status transform_segments(const correlator *c, sb_source *source, sb_range range,
                                    sb_range segment, int64_t blocks, void *spectra)
{
    SB_TIMED(c->context, SB_STAGE_TRANSFORM);
    const sb_precision precision = c->fft.precision;
    const sb_range span = {segment.first, segment.count + (blocks - 1) * c->hop};
    const sb_block read = {sb_my_share(c->context, source->channel_count), sb_overlap(span, range),
                           precision, span.count, c->samples};
    SB_TRY(sb_source_read(c->context, source, &read));
    for (int64_t k = 0; k < read.channels.count; k++)
        for (int64_t b = 0; b < blocks; b++) {
            const int64_t start = segment.first + b * c->hop;
            const sb_range part = sb_overlap((sb_range){start, segment.count}, range);
            memset(c->fft.samples, 0, c->fft.length * sb_real_bytes(precision));
            if (part.count > 0)
                copy_present(precision, part.count,
                             sb_real_at(read.values, precision,
                                        k * read.stride + part.first - read.samples.first),
                             sb_real_at(c->fft.samples, precision, part.first - start));
            sb_fft_forward(&c->fft);
            spread_spectrum(&c->fft, blocks,
                            sb_real_at(spectra, precision, 2 * (k * c->fft.bins * blocks + b)));
        }
    return SB_OK;
}

static void add_products(const correlator *c, int64_t blocks)
{
    const sb_precision precision = c->fft.precision;
    const int rows = (int)c->r->rows.count, columns = (int)c->r->columns;
    const int stride = (int)(c->fft.bins * blocks);
    const float complex one_single = 1;
    const double complex one_double = 1;
    const void *one = precision == SB_SINGLE ? (const void *)&one_single : &one_double;
    for (int64_t m = 0; m < c->fft.bins && rows > 0; m++)
        (precision == SB_SINGLE ? cblas_cgemm : cblas_zgemm)(
            CblasRowMajor, CblasNoTrans, CblasConjTrans, rows, columns, (int)blocks, one,
            sb_real_at(c->x, precision, 2 * m * blocks), stride,
            sb_real_at(c->y, precision, 2 * m * blocks), stride, one,
            sb_real_at(c->sums, precision, 2 * m * rows * columns), columns);
}

static sb_status add_range(const correlator *c, sb_source *x, sb_source *y, sb_range range)
{
    const int64_t first_column = sb_my_share(c->context, c->r->columns).first;
    for (sb_driver run = {c->context, "Correlating", range, c->batch * c->hop};
         sb_next_block(&run);) {
        const int64_t first = run.block.first, blocks = sb_ceil_div(run.block.count, c->hop);
        const int64_t reals = 2 * c->fft.bins * blocks;
        const sb_range segment = {first + c->r->lags.first, c->fft.length};
        void *my_y = sb_real_at(c->y, c->fft.precision, first_column * reals);
        SB_TRY(sb_agree(c->context, transform_segments(c, x, range, segment, blocks, c->x)));
        SB_TRY(sb_finish_block(
            &run, transform_segments(c, y, range, (sb_range){first, c->hop}, blocks, my_y)));
        sb_gather_shares(c->context, c->y, c->r->columns, reals * sb_real_bytes(c->fft.precision));
        add_products(c, blocks);
    }
    return SB_OK;
}

static void collect_spectrum(const sb_fft *fft, int64_t stride, const void *from)
{
    if (fft->precision == SB_SINGLE)
        for (int64_t m = 0; m < fft->bins; m++)
            ((float complex *)fft->spectrum)[m] = ((const float complex *)from)[m * stride];
    else
        for (int64_t m = 0; m < fft->bins; m++)
            ((double complex *)fft->spectrum)[m] = ((const double complex *)from)[m * stride];
}

static void transform_to_lags(const correlator *c, int64_t samples)
{
    const int64_t pairs = c->r->rows.count * c->r->columns, lags = c->r->lags.count;
    const double scale = 1 / ((double)sb_max(samples, 1) * (double)c->fft.length);
    for (int64_t pair = 0; pair < pairs; pair++) {
        double *r = c->r->values + pair * lags;
        collect_spectrum(&c->fft, pairs, sb_real_at(c->sums, c->fft.precision, 2 * pair));
        sb_fft_inverse(&c->fft);
        sb_convert(lags, c->fft.precision, c->fft.samples, SB_DOUBLE, r);
        for (int64_t l = 0; l < lags; l++)
            r[l] *= scale;
    }
}

sb_status sb_measure_covariances(sb_context *context, sb_source *x, sb_source *y,
                                 const sb_spans *samples, sb_covariances *r)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_MATRICES);
    correlator c = {context, r};
    SB_TRY(create_correlator(&pool, &c));
    for (int64_t i = 0; i < samples->count; i++)
        SB_TRY(add_range(&c, x, y, samples->items[i]));
    transform_to_lags(&c, sb_spans_total(samples));
    return SB_OK;
}

void sb_mean_autocovariance(sb_context *context, const sb_covariances *r, double *mean)
{
    memset(mean, 0, r->lags.count * sizeof *mean);
    for (int64_t j = 0; j < r->rows.count; j++) {
        const double *own = sb_covariance(r, j, r->rows.first + j) + r->lags.first;
        for (int64_t l = 0; l < r->lags.count; l++)
            mean[l] += own[l] / (double)r->channels;
    }
    sb_sum(context, mean, r->lags.count);
}
