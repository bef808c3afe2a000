#include "toeplitz/regression.h"

#include "core/log.h"
#include "numeric/fir.h"
#include "parallel/share.h"

#include <string.h>

/* Tap a multiplies x(t - first - a), so its right-hand side is r_xd(-first - a). */
static sb_status measure_right_sides(sb_context *context, const sb_spans *samples,
                                     const sb_regression *fit)
{
    SB_POOL(pool, context);
    const int64_t taps = fit->lags.count;
    sb_covariances r = {fit->inputs->channel_count, fit->desired->channel_count,
                        .lags = {1 - sb_end(fit->lags), taps}, .precision = SB_DOUBLE};
    SB_TRY(sb_covariances_create(&pool, &r));
    SB_TRY(sb_measure_covariances(context, fit->inputs, fit->desired, samples, &r));
    for (int64_t j = 0; j < r.rows.count; j++)
        for (int64_t d = 0; d < r.columns; d++)
            for (int64_t a = 0; a < taps; a++)
                fit->taps[(d * r.rows.count + j) * taps + a] =
                    r.values[(j * r.columns + d + 1) * taps - 1 - a];
    return SB_OK;
}

sb_status sb_fit_regression(sb_pool *pool, const sb_spans *samples, double loading,
                            const sb_solver_options *options, sb_regression *regression,
                            sb_solver_report *report)
{
    sb_context *context = pool->context;
    SB_POOL(work, context);
    sb_source *inputs = regression->inputs;
    const int64_t count = regression->desired->channel_count, taps = regression->lags.count;
    sb_covariances r = {inputs->channel_count, inputs->channel_count, .lags = sb_lags_of(taps),
                        .precision = SB_DOUBLE};
    sb_solver_options plan = *options;
    SB_TRY(sb_plan_solver(context, &r, count, &plan));
    SB_TRY(sb_covariances_create(&work, &r));
    regression->taps = SB_NEW(pool, count * r.rows.count * taps, double);
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(measure_right_sides(context, samples, regression));
    SB_TRY(sb_measure_covariances(context, inputs, inputs, samples, &r));
    for (int64_t j = 0; j < r.rows.count; j++)
        sb_covariance(&r, j, r.rows.first + j)[0] *= 1 + loading;
    return sb_solve_toeplitz(context, &r, &plan, count, regression->taps, report);
}

static sb_status add_own_inputs(sb_context *context, const sb_regression *fit, sb_range samples,
                                double *estimates)
{
    SB_POOL(pool, context);
    const int64_t taps = fit->lags.count, count = samples.count;
    const sb_range rows = sb_my_share(context, fit->inputs->channel_count);
    const sb_range needed = {samples.first + 1 - sb_end(fit->lags), count + taps - 1};
    const sb_range there = sb_overlap(needed, sb_source_extent(fit->inputs));
    double *x = SB_NEW(&pool, needed.count, double), *part = SB_NEW(&pool, count, double);
    SB_TRY(pool.status);
    for (int64_t j = 0; j < rows.count && there.count > 0; j++) {
        SB_TRY(sb_source_read(context, fit->inputs,
                              &(sb_block){{rows.first + j, 1},
                                          there,
                                          SB_DOUBLE,
                                          there.count,
                                          x + (there.first - needed.first)}));
        for (int64_t d = 0; d < fit->desired->channel_count; d++) {
            sb_fir_double(count, x + taps - 1, taps, fit->taps + (d * rows.count + j) * taps, part);
            for (int64_t t = 0; t < count; t++)
                estimates[d * count + t] += part[t];
        }
    }
    return SB_OK;
}

sb_status sb_apply_regression(sb_context *context, const sb_regression *regression,
                              sb_range samples, double *estimates)
{
    SB_TIMED(context, SB_STAGE_FILTER);
    const int64_t values = regression->desired->channel_count * samples.count;
    memset(estimates, 0, values * sizeof *estimates);
    SB_TRY(sb_agree(context, add_own_inputs(context, regression, samples, estimates)));
    sb_sum(context, estimates, values);
    return SB_OK;
}
