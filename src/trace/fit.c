#include "trace/fit.h"

#include "numeric/fir.h"
#include "numeric/vector.h"
#include "trace/correlation.h"

#include <lapacke.h>
#include <math.h>

static sb_status solve_free_taps(sb_context *context, const sb_fit *fit, const double *misfit,
                                 double *taps)
{
    SB_POOL(pool, context);
    const int64_t count = fit->taps;
    double *matrix = SB_NEW(&pool, count * count, double), *right = SB_NEW(&pool, count, double);
    int64_t *unknown = SB_NEW(&pool, count, int64_t);
    SB_TRY(pool.status);
    int order = 0;
    for (int64_t j = 0; j < count; j++)
        if (!fit->held[j])
            unknown[order++] = j;
    sb_covariance_matrix(fit->series, count, matrix);
    for (int64_t i = 0; i < order; i++) {
        right[i] = sb_dot(fit->series.count - count + 1, misfit,
                          fit->series.items + count - 1 - unknown[i]);
        for (int64_t j = 0; j < order; j++)
            matrix[i * order + j] = matrix[unknown[i] * count + unknown[j]];
    }
    if (order == 0)
        return SB_OK;
    sb_load_diagonal(order, matrix, fit->loading);
    const int failed =
        LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', order, 1, matrix, order, right, order);
    if (failed)
        return sb_refuse_singular(context, failed - 1);
    for (int64_t i = 0; i < order; i++)
        taps[unknown[i]] = right[i];
    return sb_check_pivots(context, order, matrix);
}

static void find_misfit(const sb_fit *fit, const double *taps, int64_t rows, double *misfit)
{
    sb_fir_double(rows, fit->series.items + fit->taps - 1, fit->taps, taps, misfit);
    for (int64_t t = 0; t < rows; t++)
        misfit[t] = (fit->desired ? fit->desired[t] : 0) - misfit[t];
}

sb_status sb_fit_taps(sb_context *context, const sb_fit *fit, double *taps, double *error_power)
{
    SB_POOL(pool, context);
    const int64_t rows = fit->series.count - fit->taps + 1;
    double *misfit = SB_NEW(&pool, rows, double);
    SB_TRY(pool.status);
    find_misfit(fit, taps, rows, misfit);
    SB_TRY(solve_free_taps(context, fit, misfit, taps));
    find_misfit(fit, taps, rows, misfit);
    *error_power = sb_dot(rows, misfit, misfit) / (double)rows;
    return SB_OK;
}

static sb_status check_held(const sb_operator_plan *plan)
{
    const sb_numbers values = plan->options.hold, indices = plan->options.hold_at;
    SB_REQUIRE(plan->context, values.count <= plan->taps,
               "--hold has %lld values for %lld taps: give fewer", (long long)values.count,
               (long long)plan->taps);
    SB_REQUIRE(plan->context, indices.count == 0 || indices.count == values.count,
               "--hold-at has %lld indices and --hold %lld values: give one for each",
               (long long)indices.count, (long long)values.count);
    for (int64_t i = 0; i < indices.count; i++) {
        const double index = indices.items[i];
        SB_REQUIRE(plan->context,
                   index == rint(index) && index > (i ? indices.items[i - 1] : -1) &&
                       index < (double)plan->taps,
                   "--hold-at %g: give whole numbers that rise, from 0 to %lld", index,
                   (long long)plan->taps - 1);
    }
    SB_REQUIRE(plan->context, plan->options.desired.count > 0 || !sb_all_within(values, 0),
               "fitting to zero gives zero taps: --hold one at another value, or give --desired");
    return SB_OK;
}

static sb_status plan_fit(sb_operator_plan *plan)
{
    static const double one[] = {1};
    sb_operator_options *options = &plan->options;
    SB_TRY(sb_require_series(plan));
    SB_TRY(sb_require_taps(plan));
    if (options->desired.count == 0 && options->hold.count == 0)
        options->hold = (sb_numbers){one, 1};
    SB_TRY(check_held(plan));
    SB_REQUIRE(plan->context,
               options->desired.count == 0 || options->desired.count == options->series.count,
               "--desired has %lld samples and %s has %lld in a row: give the signal at each",
               (long long)options->desired.count, plan->series_name,
               (long long)options->series.count);
    plan->delay = plan->delay == SB_AUTOMATIC_DELAY ? (plan->taps - 1) / 2 : plan->delay;
    SB_REQUIRE(plan->context, plan->delay >= 0 && plan->delay < plan->taps,
               "--delay %lld lies outside the operator: keep it from 0 to %lld",
               (long long)plan->delay, (long long)plan->taps - 1);
    plan->dense = true;
    return sb_require_samples(plan, plan->series_name, options->series.count,
                              sb_max(2 * plan->taps - 1 - options->hold.count, plan->taps));
}

static sb_status design_fit(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_operator_options *options = &plan->options;
    SB_TRY(sb_require_motion(plan->context, plan->series_name, options->series));
    bool *held = SB_NEW(plan->scratch, plan->taps, bool);
    SB_TRY(plan->scratch->status);
    for (int64_t i = 0; i < options->hold.count; i++) {
        const int64_t j = options->hold_at.count ? (int64_t)options->hold_at.items[i] : i;
        held[j] = true;
        filter->taps[j] = options->hold.items[i];
    }
    sb_fit fit = {options->series, NULL, plan->taps, held, options->loading};
    if (options->desired.count > 0)
        fit.desired = options->desired.items + plan->taps - 1 - plan->delay;
    filter->first_lag = -plan->delay;
    return sb_fit_taps(plan->context, &fit, filter->taps, &filter->figure);
}

const sb_operator_method sb_fit_method = {
    .name = "fit",
    .uses_series = true,
    .figure = {"error_power", "Error power"},
    .plan = plan_fit,
    .design = design_fit,
};
