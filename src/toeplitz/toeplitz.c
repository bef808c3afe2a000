/* Choosing a solver, and what the solvers share. */
#include "toeplitz/toeplitz.h"

#include "core/log.h"
#include "core/summary.h"
#include "parallel/memory.h"
#include "parallel/share.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>

enum { DEFAULT_MAX_STEPS = 5000 };

const char *const sb_solver_names[] = {"default", "auto",          "cg", "levinson",
                                       "dense",   "wiener-masani", NULL};

/* A step of CG waits on memory, so its operations are this many times as slow as those of a large
 * matrix product. */
static const double STEP_SLOWNESS = 3;

static sb_solver_cost cost_of(sb_solver solver, const sb_covariances *r, int64_t count, int ranks)
{
    const double k = (double)r->channels, l = (double)sb_taps_of(r), n = (double)count;
    const double typical_steps = r->precision == SB_SINGLE ? 130 : 400;
    const double own = solver == SB_SOLVER_CG      ? sb_cg_bytes(ranks, r)
                       : solver == SB_SOLVER_DENSE ? sb_dense_bytes(ranks, r)
                                                   : sb_levinson_bytes(ranks, r);
    const double held = (double)sb_covariance_bytes(ranks, r->channels, r->columns, r->lags.count);
    const double operations =
        solver == SB_SOLVER_CG      ? (16 * typical_steps * n + 4 * k / 3) * l * k * k
        : solver == SB_SOLVER_DENSE ? (k * l / 3 + 2 * n) * pow(k * l, 2)
                                    : ((3 * l + 10) * k + 2 * l * n) * l * k * k;
    return (sb_solver_cost){solver, (int64_t)fmin(own + held + 24 * n * k * l, 0x1p62), operations};
}

static double time_of(sb_solver_cost cost)
{
    return cost.operations * (cost.solver == SB_SOLVER_CG ? STEP_SLOWNESS : 1);
}

sb_solver_cost sb_cost_solver(sb_solver solver, const sb_covariances *r, int64_t count, int ranks,
                              int64_t memory)
{
    if (solver > SB_SOLVER_AUTO)
        return cost_of(solver, r, count, ranks);
    sb_solver_cost best = cost_of(SB_SOLVER_CG, r, count, ranks);
    for (solver = SB_SOLVER_LEVINSON; solver <= SB_SOLVER_DENSE; solver++) {
        const sb_solver_cost other = cost_of(solver, r, count, ranks);
        const int64_t bytes = sb_max(other.bytes, memory), best_bytes = sb_max(best.bytes, memory);
        if (bytes != best_bytes ? bytes < best_bytes : time_of(other) < time_of(best))
            best = other;
    }
    return best;
}

sb_status sb_check_solver(sb_context *context, const sb_solver_options *options)
{
    SB_REQUIRE(context, (unsigned)options->solver <= SB_SOLVER_WIENER_MASANI,
               "there is no solver number %d: use a value of sb_solver", (int)options->solver);
    SB_REQUIRE(context, options->residual >= 0 && options->residual < 1,
               "--residual %g is not a fraction of the first residual: give one such as 1e-6",
               options->residual);
    SB_REQUIRE(context, options->max_steps >= 0, "--max-steps must be at least 1");
    return SB_OK;
}

sb_status sb_plan_solver(sb_context *context, const sb_covariances *r, int64_t count,
                         sb_solver_options *options)
{
    SB_POOL(pool, context);
    SB_TRY(sb_check_solver(context, options));
    if (options->residual == 0)
        options->residual = r->precision == SB_SINGLE ? 1e-4 : 1e-10;
    if (options->max_steps == 0)
        options->max_steps = DEFAULT_MAX_STEPS;
    const sb_solver_cost cost = sb_cost_solver(options->solver, r, count, sb_ranks(context),
                                               sb_covariance_memory(context, r));
    options->solver = cost.solver;
    const char *task = sb_format(&pool, "the %s solver, for %lld channels of %lld taps,",
                                 sb_solver_names[options->solver], (long long)r->channels,
                                 (long long)sb_taps_of(r));
    SB_TRY(sb_agree(context, pool.status));
    return sb_require_memory(context, task, cost.bytes);
}

sb_status sb_solve_toeplitz(sb_context *context, const sb_covariances *r,
                            const sb_solver_options *options, int64_t count, double *vectors,
                            sb_solver_report *report)
{
    SB_TIMED(context, SB_STAGE_SOLVE);
    sb_solver_options plan = *options;
    SB_TRY(sb_plan_solver(context, r, count, &plan));
    report->solver = plan.solver;
    switch (plan.solver) {
    case SB_SOLVER_CG:
        return sb_solve_by_cg(context, r, &plan, count, vectors, report);
    case SB_SOLVER_LEVINSON:
        return sb_solve_by_levinson(context, r, count, vectors);
    case SB_SOLVER_DENSE:
        return sb_solve_dense(context, r, count, vectors);
    default:
        return SB_FAIL(context, SB_INVALID,
                       "--solver wiener-masani only factors spectra, for --method causal: use cg, "
                       "levinson or dense");
    }
}

void sb_summarise_solver(sb_context *context, const sb_solver_report *report)
{
    sb_summarise_text(context, "solver", "Solver", sb_solver_names[report->solver]);
    if (report->solver != SB_SOLVER_CG && report->solver != SB_SOLVER_WIENER_MASANI)
        return;
    sb_summarise_number(context, "solver_steps", "Steps", "%.0f", (double)report->steps);
    sb_summarise_number(context, "solver_residual", "Residual", "%.1e", report->residual);
    if (report->unfinished)
        sb_warn(context,
                "conjugate gradients did not converge: the residual is %.1e after %lld steps, so "
                "the filter is not the best one. Raise --max-steps or --loading, or use --solver "
                "levinson",
                report->residual, (long long)report->steps);
}

sb_status sb_channel_powers(sb_pool *pool, const sb_covariances *r, double **powers)
{
    double *all = *powers = SB_NEW(pool, r->channels, double);
    SB_TRY(sb_agree(pool->context, pool->status));
    for (int64_t j = 0; j < r->rows.count; j++)
        all[r->rows.first + j] = sb_covariance(r, j, r->rows.first + j)[0];
    sb_gather_shares(pool->context, all, r->channels, sizeof *all);
    for (int64_t k = 0; k < r->channels; k++)
        if (!(all[k] > 0 && isfinite(all[k])))
            return sb_fail_singular(pool->context, r);
    return SB_OK;
}

double sb_rounding_share(const sb_covariances *r)
{
    return r->precision == SB_SINGLE ? 2 * FLT_EPSILON : 64 * DBL_EPSILON;
}

bool sb_pivot_is_sound(const sb_covariances *r, double pivot, double power)
{
    return pivot * pivot > sb_rounding_share(r) * power;
}

bool sb_factor_soundly(const sb_covariances *r, const double *powers, double *matrix)
{
    const int64_t k = r->channels;
    bool sound = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (int)k, matrix, (int)k) == 0;
    for (int64_t j = 0; j < k && sound; j++)
        sound = sb_pivot_is_sound(r, matrix[j * k + j], powers[j]);
    return sound;
}

sb_status sb_fail_singular(sb_context *context, const sb_covariances *r)
{
    sb_set_error(
        context,
        "the covariances of %lld channels over %lld taps are singular or indefinite, as "
        "when a channel is silent or a mix of others, a band is empty or the window is too "
        "short: raise --loading%s",
        (long long)r->channels, (long long)sb_taps_of(r),
        r->precision == SB_SINGLE ? ", or use --precision double" : "");
    return SB_INVALID;
}
