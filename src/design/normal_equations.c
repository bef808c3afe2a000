#include "design/normal_equations.h"

#include "numeric/vector.h"
#include "parallel/share.h"

#include <stdlib.h>

static void add_even(sb_range lags, double scale, const double *autocovariance, double *covariance)
{
    for (int64_t l = lags.first; l < sb_end(lags); l++)
        covariance[l] += scale * autocovariance[llabs(l)];
}

void sb_add_independent(sb_covariances *r, int64_t row, const double *autocovariance)
{
    add_even(r->lags, 1, autocovariance, sb_covariance(r, row, r->rows.first + row));
}

void sb_add_common(sb_covariances *r, const double *amplitudes, const double *autocovariance)
{
    for (int64_t j = 0; j < r->rows.count; j++)
        for (int64_t k = 0; k < r->columns; k++)
            add_even(r->lags, amplitudes[r->rows.first + j] * amplitudes[k], autocovariance,
                     sb_covariance(r, j, k));
}

/* Every channel's covariance with the stack, [channel][lag], and the stack's with itself. */
static void correlate_with_stack(sb_context *context, const sb_covariances *r,
                                 const double *weights, double *channels, double *stack)
{
    const int64_t lags = r->lags.count;
    for (int64_t j = 0; j < r->rows.count; j++)
        for (int64_t k = 0; k < r->columns; k++)
            for (int64_t l = 0; l < lags; l++)
                channels[(r->rows.first + j) * lags + l] +=
                    weights[k] * r->values[(j * r->columns + k) * lags + l];
    sb_gather_shares(context, channels, r->channels, lags * (int64_t)sizeof *channels);
    for (int64_t k = 0; k < r->channels; k++)
        for (int64_t l = 0; l < lags; l++)
            stack[l] += weights[k] * channels[k * lags + l];
}

sb_status sb_take_differences(sb_pool *pool, const double *amplitudes, sb_covariances *r,
                              sb_differences *differences)
{
    const int64_t lags = r->lags.count;
    double *weights = SB_NEW(pool, r->channels, double);
    double *channels = SB_NEW(pool, r->channels * lags, double);
    double *stack = SB_NEW(pool, lags, double), *filler = SB_NEW(pool, lags, double);
    double *with_stack = SB_NEW(pool, r->rows.count * lags, double);
    SB_TRY(sb_agree(pool->context, pool->status));
    const double divisor = sb_dot(r->channels, amplitudes, amplitudes);
    for (int64_t k = 0; k < r->channels; k++)
        weights[k] = amplitudes[k] / divisor;
    correlate_with_stack(pool->context, r, weights, channels, stack);
    sb_mean_autocovariance(pool->context, r, filler);
    for (int64_t row = 0, j = r->rows.first; row < r->rows.count; row++, j++) {
        double *own = with_stack + row * lags;
        for (int64_t l = 0; l < lags; l++)
            own[l] = channels[j * lags + l] - amplitudes[j] * stack[l];
        for (int64_t k = 0; k < r->columns; k++)
            for (int64_t l = 0; l < lags; l++)
                r->values[(row * r->columns + k) * lags + l] +=
                    amplitudes[j] * (weights[k] * filler[l] - channels[k * lags + lags - 1 - l]) -
                    amplitudes[k] * own[l];
    }
    *differences = (sb_differences){with_stack, stack[-r->lags.first]};
    return SB_OK;
}

sb_status sb_block_signal(sb_context *context, const sb_filter *filter, double *taps)
{
    SB_POOL(pool, context);
    const int64_t count = filter->lags.count;
    const double *amplitudes = filter->amplitudes + filter->own.first;
    const double divisor = sb_stack_divisor(filter);
    double *passed = SB_NEW(&pool, count, double);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t i = 0; i < filter->own.count * count; i++)
        passed[i % count] += amplitudes[i / count] * taps[i];
    sb_sum(context, passed, count);
    for (int64_t i = 0; i < filter->own.count * count; i++)
        taps[i] -= amplitudes[i / count] * passed[i % count] / divisor;
    return SB_OK;
}
