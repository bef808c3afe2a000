#include "design/normal.h"

#include "design/toeplitz.h"
#include "parallel/team.h"

#include <stdlib.h>

static void add_even(sb_range lags, const double *autocovariance, double *covariance)
{
    for (int64_t l = lags.first; l < sb_end(lags); l++)
        covariance[l] += autocovariance[llabs(l)];
}

void sb_add_independent(sb_covariances *r, const double *autocovariance)
{
    for (int64_t j = 0; j < r->rows.count; j++)
        add_even(r->lags, autocovariance, sb_covariance(r, j, r->rows.first + j));
}

void sb_add_common(sb_covariances *r, const double *autocovariance)
{
    for (int64_t j = 0; j < r->rows.count; j++)
        for (int64_t k = 0; k < r->columns; k++)
            add_even(r->lags, autocovariance, sb_covariance(r, j, k));
}

/* Every channel's covariance with the stack, [channel][lag], and the stack's with itself. */
static void correlate_with_stack(sb_context *context, const sb_covariances *r, double *channels,
                                 double *stack)
{
    const int64_t lags = r->lags.count;
    const double weight = 1 / (double)r->channels;
    for (int64_t j = 0; j < r->rows.count; j++)
        for (int64_t k = 0; k < r->columns; k++)
            for (int64_t l = 0; l < lags; l++)
                channels[(r->rows.first + j) * lags + l] +=
                    weight * r->values[(j * r->columns + k) * lags + l];
    sb_gather_shares(context, channels, r->channels, lags * (int64_t)sizeof *channels);
    for (int64_t k = 0; k < r->channels; k++)
        for (int64_t l = 0; l < lags; l++)
            stack[l] += weight * channels[k * lags + l];
}

sb_status sb_take_differences(sb_pool *pool, sb_covariances *r, sb_differences *differences)
{
    const int64_t lags = r->lags.count;
    double *channels = SB_NEW(pool, double, r->channels *lags);
    double *stack = SB_NEW(pool, double, lags), *filler = SB_NEW(pool, double, lags);
    double *with_stack = SB_NEW(pool, double, r->rows.count *lags);
    SB_TRY(sb_agree(pool->context, pool->status));
    correlate_with_stack(pool->context, r, channels, stack);
    sb_mean_autocovariance(pool->context, r, filler);
    for (int64_t l = 0; l < lags; l++)
        filler[l] /= (double)r->channels;
    for (int64_t j = 0; j < r->rows.count; j++) {
        double *own = with_stack + j * lags;
        for (int64_t l = 0; l < lags; l++)
            own[l] = channels[(r->rows.first + j) * lags + l] - stack[l];
        for (int64_t k = 0; k < r->columns; k++)
            for (int64_t l = 0; l < lags; l++)
                r->values[(j * r->columns + k) * lags + l] +=
                    filler[l] - own[l] - channels[k * lags + lags - 1 - l];
    }
    *differences = (sb_differences){with_stack, stack[-r->lags.first]};
    return SB_OK;
}

sb_status sb_remove_sum(sb_context *context, const sb_covariances *r, double *taps)
{
    SB_POOL(pool, context);
    const int64_t count = sb_taps_of(r);
    double *sum = SB_NEW(&pool, double, count);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t i = 0; i < r->rows.count * count; i++)
        sum[i % count] += taps[i];
    sb_sum(context, sum, count);
    for (int64_t i = 0; i < r->rows.count * count; i++)
        taps[i] -= sum[i % count] / (double)r->channels;
    return SB_OK;
}

sb_status sb_add_stack(sb_context *context, const sb_covariances *r, int64_t first_lag,
                       double *taps)
{
    SB_TRY(sb_remove_sum(context, r, taps));
    for (int64_t j = 0; j < r->rows.count; j++)
        taps[j * sb_taps_of(r) - first_lag] += 1 / (double)r->channels;
    return SB_OK;
}
