#include "spectral/gram.h"

#include "core/log.h"
#include "numeric/product.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "parallel/stop.h"

#include <string.h>

/* One pass of the Hermitian kernel takes LARGEST_BLOCK channels. Combining snapshots is bound by
 * memory, so it takes few enough to stay in the cache. */
enum { LARGEST_BLOCK = 208, SMALLEST_BLOCK = 16, LINE = 8 };

/* Rows start on cache lines, and the bins of a block do not all fall in the same sets. */
static int64_t row_stride(int64_t snapshots) { return sb_round_up(snapshots, LINE); }
static int64_t bin_stride(int64_t snapshots, int64_t block)
{
    return block * row_stride(snapshots) + LINE;
}

sb_gram_plan sb_plan_gram(const sb_estimator *estimator, const sb_matrix_needs *needs,
                          int64_t bin_bytes, int64_t memory)
{
    const int64_t snapshots = estimator->turned, bins = estimator->bins;
    const int64_t spare = sb_matrix_bytes(NULL, needs->precision, snapshots, needs->spare_matrices);
    bin_bytes +=
        sb_matrix_bytes(NULL, needs->precision, snapshots, needs->spare_matrices + 1) - spare;
    const int64_t fixed = spare + estimator->bytes + needs->bytes + sb_matrix_sum_bytes(snapshots);
    const int64_t channel_bytes =
        (bins + 1) * bin_stride(snapshots, 1) * 2 * sb_real_bytes(needs->precision);
    /* Each batch transforms the noise again, so the block gets at most a quarter of the room. */
    const int64_t block =
        sb_clamp((memory - fixed) / 4 / channel_bytes / SMALLEST_BLOCK * SMALLEST_BLOCK,
                 SMALLEST_BLOCK, LARGEST_BLOCK);
    const int64_t held = fixed + block * channel_bytes;
    const int64_t batch =
        sb_min(sb_max((memory - held) / bin_bytes, sb_max(needs->least_batch, 1)), bins);
    return (sb_gram_plan){batch, block, held + batch * bin_bytes};
}

sb_status sb_gram_create(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                         sb_gram_plan plan, sb_gram *gram)
{
    const sb_record *record = &noise->request.screening->record;
    const int64_t channels = record->source->channel_count, snapshots = noise->snapshots;
    const int64_t bins = noise->request.segment / 2 + 1,
                  value = 2 * sb_real_bytes(record->precision);
    *gram = (sb_gram){.precision = record->precision,
                      plan,
                      channels,
                      snapshots,
                      bins,
                      sb_my_share(pool->context, channels)};
    gram->matrices = sb_matrix_create(pool, NULL, record->precision, snapshots, plan.batch);
    gram->block = sb_allocate(pool, bins * bin_stride(snapshots, plan.block), value);
    gram->transposed = sb_allocate(pool, plan.block * snapshots, value);
    return sb_agree(pool->context,
                    sb_snapshotter_create(pool, noise, whitening, &gram->snapshotter));
}

static void *value_at(const sb_gram *gram, void *values, int64_t index)
{
    return sb_real_at(values, gram->precision, 2 * index);
}

static sb_status take_block(sb_context *context, sb_gram *gram, sb_range channels)
{
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    for (int64_t k = 0; k < channels.count; k++)
        SB_TRY(sb_take_snapshots(context, &gram->snapshotter, channels.first + k,
                                 (sb_range){0, gram->snapshots},
                                 value_at(gram, gram->block, k * row_stride(gram->snapshots)),
                                 bin_stride(gram->snapshots, channels.count)));
    return SB_OK;
}

static sb_complex_rows block_at(const sb_gram *gram, int64_t channels, int64_t bin)
{
    return (sb_complex_rows){
        value_at(gram, gram->block, bin * bin_stride(gram->snapshots, channels)), channels,
        gram->snapshots, row_stride(gram->snapshots)};
}

/* The `index`th of several arrays of `count` sets of values for each snapshot. */
static sb_complex_rows by_snapshot(const sb_gram *gram, void *values, int64_t index, int64_t count)
{
    return (sb_complex_rows){value_at(gram, values, index * count * gram->snapshots), count,
                             gram->snapshots, gram->snapshots};
}

static int owner_of(const sb_context *context, const sb_gram *gram, int64_t bin)
{
    return (int)((bin - gram->bins.first) % sb_ranks(context));
}

sb_status sb_gram_fill(sb_context *context, sb_gram *gram, sb_range bins, int64_t count,
                       void *weights, void *outputs)
{
    SB_TIMED(context, SB_STAGE_MATRICES);
    const int64_t own = gram->own.count, reals = 2 * bins.count * count * gram->snapshots;
    for (int64_t i = 0; i < gram->bins.count; i++)
        sb_matrix_clear(sb_matrix_at(gram->matrices, i));
    if (count > 0)
        memset(outputs, 0, reals * sb_real_bytes(gram->precision));
    gram->bins = bins;
    const int64_t between_stops = sb_items_between_stops(
        4 * (double)gram->plan.block * (double)gram->snapshots * (double)gram->snapshots);
    for (sb_driver run =
             {context, "Learning the noise", {0, gram->channels}, gram->plan.block, SB_BY_OWNER};
         sb_next_block(&run);) {
        SB_TRY(sb_finish_block(&run, take_block(context, gram, run.own)));
        const int64_t block = run.own.count, first = run.own.first - gram->own.first;
        for (int64_t i = 0; i < bins.count; i++) {
            if ((i + 1) % between_stops == 0)
                SB_TRY(sb_agree_or_stop(context, SB_OK));
            if (block == 0)
                continue;
            const sb_complex_rows x = block_at(gram, block, bins.first + i);
            sb_adjoint(gram->precision, x, gram->transposed);
            sb_matrix_update(sb_matrix_at(gram->matrices, i),
                             (sb_snapshots){gram->transposed, block, {0, block}});
            if (count > 0)
                sb_complex_product(
                    gram->precision, 1,
                    (sb_complex_rows){value_at(gram, weights, i * count * own + first), count,
                                      block, own},
                    x, SB_PLAIN, 1, by_snapshot(gram, outputs, i, count));
        }
    }
    sb_sum_reals(context, gram->precision, outputs, reals);
    for (int64_t i = 0; i < bins.count; i++)
        SB_TRY(sb_matrix_sum_to(context, owner_of(context, gram, bins.first + i),
                                sb_matrix_at(gram->matrices, i)));
    return SB_OK;
}

sb_matrix *sb_gram_matrix(const sb_context *context, const sb_gram *gram, int64_t bin)
{
    return owner_of(context, gram, bin) == sb_rank(context)
               ? sb_matrix_at(gram->matrices, bin - gram->bins.first)
               : NULL;
}

static void combine_block(const sb_gram *gram, sb_range channels, int64_t count, void *coefficients,
                          void *products, double complex *sums)
{
    const sb_complex_rows out = {products, count, channels.count, channels.count};
    for (int64_t bin = 0; bin < gram->all_bins; bin++) {
        sb_complex_product(gram->precision, 1, by_snapshot(gram, coefficients, bin, count),
                           block_at(gram, channels.count, bin), SB_ADJOINT, 0, out);
        for (int64_t set = 0; set < count; set++)
            for (int64_t k = 0, i = set * channels.count; k < channels.count; k++, i++)
                sums[(set * gram->own.count + channels.first + k) * gram->all_bins + bin] =
                    gram->precision == SB_SINGLE ? ((float complex *)products)[i]
                                                 : ((double complex *)products)[i];
    }
}

sb_status sb_combine_snapshots(sb_context *context, sb_gram *gram, int64_t count,
                               void *coefficients, double complex *sums)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_SOLVE);
    const int64_t block = sb_clamp(count, SMALLEST_BLOCK, gram->plan.block);
    double complex *products = SB_NEW(&pool, count * block, double complex);
    SB_TRY(sb_agree(context, pool.status));
    for (sb_driver run =
             {context, "Weighting the channels", {0, gram->channels}, block, SB_BY_OWNER};
         sb_next_block(&run);) {
        SB_TRY(sb_finish_block(&run, take_block(context, gram, run.own)));
        combine_block(gram, (sb_range){run.own.first - gram->own.first, run.own.count}, count,
                      coefficients, products, sums);
    }
    return SB_OK;
}
