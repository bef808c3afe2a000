#include "methods/levin.h"

#include "design/in_time.h"
#include "design/normal_equations.h"
#include "methods/families.h"
#include "parallel/team.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

static sb_status add_modes_as_right_sides(sb_context *context, const sb_banded *banded,
                                          int64_t size, double *vectors)
{
    SB_POOL(pool, context);
    double *shares = SB_NEW(&pool, sb_mode_count(banded), double);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t i = 0; i < sb_mode_count(banded); i++) {
        shares[i] = 1;
        SB_TRY(sb_add_modes(banded, shares, vectors + i * size));
        shares[i] = 0;
    }
    return SB_OK;
}

/* Lagrange's method: the solutions for the modes are the cheapest ways to change their shares. */
static sb_status meet_constraints(sb_context *context, const sb_covariances *noise,
                                  const sb_banded *banded, const double *solutions,
                                  const sb_filter *filter)
{
    SB_POOL(pool, context);
    const int count = (int)sb_mode_count(banded),
              size = (int)(filter->own.count * filter->lags.count);
    double *effects = SB_NEW(&pool, (int64_t)count * count, double);
    double *multipliers = SB_NEW(&pool, count, double);
    int *pivots = SB_NEW(&pool, count, int);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t i = 0; i < count; i++)
        sb_modes_in(banded, solutions + i * size, effects + i * count);
    sb_modes_lacking(banded, filter->taps, multipliers);
    const bool solved = LAPACKE_dgesv_work(LAPACK_COL_MAJOR, count, 1, effects, count, pivots,
                                           multipliers, count) == 0;
    SB_TRY(sb_agree(context, solved ? SB_OK : sb_fail_singular(context, noise)));
    sb_broadcast(context, 0, multipliers, count * (int64_t)sizeof *multipliers);
    for (int64_t i = 0; i < count; i++)
        cblas_daxpy(size, multipliers[i], solutions + i * size, 1, filter->taps, 1);
    return SB_OK;
}

sb_status sb_design_levin(sb_context *context, sb_covariances *noise, const sb_banded *banded,
                          const sb_solver_options *options, const sb_filter *filter,
                          sb_solver_report *report)
{
    SB_POOL(pool, context);
    const int64_t count = filter->lags.count, size = filter->own.count * count;
    const int64_t modes = banded ? sb_mode_count(banded) : 0;
    sb_solver_options plan = *options;
    sb_differences differences;
    SB_TRY(sb_plan_solver(context, noise, 1 + modes, &plan));
    double *vectors = SB_NEW(&pool, (1 + modes) * size, double);
    SB_TRY(sb_take_differences(&pool, filter->amplitudes, noise, &differences));
    for (int64_t j = 0; j < noise->rows.count; j++) {
        const double *with_stack = differences.with_stack + j * noise->lags.count + count - 1;
        for (int64_t a = 0; a < count; a++)
            vectors[j * count + a] = -with_stack[-(filter->lags.first + a)];
    }
    SB_TRY(sb_block_signal(context, filter, vectors));
    if (modes > 0)
        SB_TRY(add_modes_as_right_sides(context, banded, size, vectors + size));
    SB_TRY(sb_solve_toeplitz(context, noise, &plan, 1 + modes, vectors, report));
    for (int64_t i = 0; i <= modes; i++)
        SB_TRY(sb_block_signal(context, filter, vectors + i * size));
    memcpy(filter->taps, vectors, size * sizeof *vectors);
    sb_add_stack_taps(filter);
    return modes > 0 ? meet_constraints(context, noise, banded, vectors + size, filter) : SB_OK;
}

static sb_status fit(sb_context *context, const sb_solver_options *solver, const void *banded,
                     sb_covariances *noise, const sb_filter *filter, sb_findings *findings)
{

    SB_TRY(sb_design_levin(context, noise, banded, solver, filter, &findings->solver));
    return banded ? sb_enforce_constraints(banded, filter->taps, findings) : SB_OK;
}

static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    SB_POOL(pool, context);
    sb_lagged lagged = {task, task->filters->lags.count};
    SB_TRY(sb_choose_loading(&pool, false, &lagged));
    for (int64_t b = 0; b < task->filters->beams; b++) {
        SB_POOL(scratch, context);
        sb_banded *banded = NULL;
        if (task->waves->count > 0)
            SB_TRY(sb_banded_create(&scratch, task, b, &banded));
        SB_TRY(sb_fit_in_time(context, &lagged, b, fit, banded, findings));
    }
    return SB_OK;
}

static void cost(const sb_method_setup *method, sb_method_cost *cost)
{
    sb_cost_in_time(method, method->options->solver.solver, method->lags.count, cost);
}

const sb_method sb_levin_beam = {
    SB_LEARNING_KEYS SB_REFERENCE_KEYS SB_SOLVER_KEYS SB_OTHER_WAVE_KEYS "auto-taps ",
    .lags = sb_lags_in_time, .cost = cost, .design = design};
