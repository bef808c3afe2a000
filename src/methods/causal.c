/* Equation 83 in time. The inverse of the factor P is V^(-1/2) A(z), which turns the difference
 * channels into white innovations. The stack's noise is correlated with each innovation, the part
 * that lies in the past is kept, and A(z) takes the result back to the channels. */
#include "methods/causal.h"

#include "core/log.h"
#include "design/in_time.h"
#include "design/normal_equations.h"
#include "methods/families.h"
#include "numeric/vector.h"
#include "parallel/team.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>

/* Covariances that are this small by the last eighth of their lags have died away. */
static const double NEGLIGIBLE = 1e-5;

static bool dies_away(sb_context *context, const sb_covariances *r, const double *powers)
{
    const int64_t taps = sb_taps_of(r);
    double most = 0;
    for (int64_t j = 0; j < r->rows.count; j++)
        for (int64_t k = 0; k < r->columns; k++)
            for (int64_t l = taps - sb_ceil_div(taps, 8); l < taps; l++)
                most = fmax(most, fabs(sb_covariance(r, j, k)[l]) /
                                      sqrt(powers[r->rows.first + j] * powers[k]));
    sb_greatest(context, &most, 1);
    return most < NEGLIGIBLE;
}

/* The autocorrelation of a sine taper, which like any taper's keeps the spectrum definite. */
static void fill_window(int64_t taps, double *window)
{
    const double step = M_PI / (double)(taps + 1);
    for (int64_t l = 0; l < taps; l++)
        window[l] =
            ((double)(taps - l) * cos(step * (double)l) + sin(step * (double)(l + 1)) / sin(step)) /
            (double)(taps + 1);
}

/* Covariances that are cut off are not those of any spectrum, and equation 83 makes a filter of
 * them that is far worse than the stack. */
static sb_status make_spectrum(sb_context *context, sb_covariances *r)
{
    SB_POOL(pool, context);
    double *window = SB_NEW(&pool, sb_taps_of(r), double), *powers;
    SB_TRY(sb_channel_powers(&pool, r, &powers));
    if (dies_away(context, r, powers))
        return SB_OK;
    fill_window(sb_taps_of(r), window);
    for (int64_t j = 0; j < r->rows.count; j++)
        for (int64_t k = 0; k < r->columns; k++)
            for (int64_t l = r->lags.first; l < sb_end(r->lags); l++)
                sb_covariance(r, j, k)[l] *= window[llabs(l)];
    return SB_OK;
}

/* shares[lag][channel]: the covariance of the stack with the innovations that many samples ago. */
static sb_status correlate_innovations(sb_context *context, const sb_covariances *r,
                                       const sb_differences *differences,
                                       const sb_predictor *predictor, double *shares)
{
    SB_POOL(pool, context);
    const int64_t k = r->channels, rows = r->rows.count, lags = r->lags.count;
    double *past = SB_NEW(&pool, lags * rows, double);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t j = 0; j < rows; j++)
        for (int64_t l = 0; l < lags; l++)
            past[l * rows + j] = differences->with_stack[j * lags + lags - 1 - l];
    for (int64_t i = 0; i < sb_taps_of(r) && rows > 0; i++)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)(lags - i), (int)k, (int)rows,
                    1, past + i * rows, (int)rows, predictor->filter + i * rows * k, (int)k, 1,
                    shares, (int)k);
    sb_sum(context, shares, lags * k);
    return SB_OK;
}

/* Multiplies each of `count` vectors by the inverse of `root`, or of its transpose. */
static void divide_by_root(int64_t k, const double *root, bool transposed, int64_t count,
                           double *vectors)
{
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, transposed ? CblasNoTrans : CblasTrans,
                CblasNonUnit, (int)count, (int)k, 1, root, (int)k, vectors, (int)k);
}

static void subtract_innovations(const sb_covariances *r, const sb_predictor *predictor,
                                 const double *weights, const sb_filter *filter)
{
    const int k = (int)r->channels, rows = (int)r->rows.count, count = (int)filter->lags.count;
    double *taps = filter->taps;
    for (int64_t i = 0; i < (int64_t)rows * count; i++)
        taps[i] = 0;
    for (int i = 0; i < count && rows > 0; i++)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, count - i, k, -1,
                    predictor->filter + (int64_t)i * rows * k, k, weights, k, 1, taps + i, count);
}

sb_status sb_design_causal(sb_context *context, sb_covariances *noise,
                           const sb_solver_options *options, const sb_filter *filter,
                           sb_causal_powers *powers, sb_solver_report *report)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_SOLVE);
    const int64_t k = noise->channels, count = sb_taps_of(noise);
    double *shares = SB_NEW(&pool, noise->lags.count * k, double), *root;
    sb_differences differences;
    sb_predictor predictor;
    SB_TRY(make_spectrum(context, noise));
    SB_TRY(sb_take_differences(&pool, filter->amplitudes, noise, &differences));
    SB_TRY(sb_factor_covariances(&pool, noise, options, &predictor, &root, report));
    SB_TRY(correlate_innovations(context, noise, &differences, &predictor, shares));
    divide_by_root(k, root, false, noise->lags.count, shares);

    double *past = shares + (count - 1) * k;
    powers->causal = differences.stack_power - sb_dot(count * k, past, past);
    powers->two_sided = powers->causal - sb_dot((count - 1) * k, shares, shares);
    divide_by_root(k, root, true, count, past);
    subtract_innovations(noise, &predictor, past, filter);
    SB_TRY(sb_block_signal(context, filter, filter->taps));
    sb_add_stack_taps(filter);
    return SB_OK;
}

static sb_status fit(sb_context *context, const sb_solver_options *options, const void *state,
                     sb_covariances *noise, const sb_filter *filter, sb_findings *findings)
{
    (void)state;
    sb_causal_powers powers;
    SB_TRY(sb_design_causal(context, noise, options, filter, &powers, &findings->solver));
    findings->causality_ratio = powers.causal / powers.two_sided;
    return SB_OK;
}

/* The factor is the better for more lags than the taps span, if the noise can give them: exact
 * spectra can, and so can snapshots that would still be twice the channels at half their number. */
static int64_t factor_order(const sb_estimator *estimator, bool stored, int64_t taps)
{
    const int64_t spans = isinf(estimator->independent)                               ? 8
                          : estimator->independent >= 4 * (double)estimator->channels ? 2
                                                                                      : 1;
    return stored ? sb_clamp(estimator->bins, taps, spans * taps) : spans * taps;
}

static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    SB_POOL(pool, context);
    sb_lagged lagged = {task,
                        factor_order(task->estimator, !task->noise, task->filters->lags.count)};
    SB_TRY(sb_choose_loading(&pool, false, &lagged));
    for (int64_t b = 0; b < task->filters->beams; b++)
        SB_TRY(sb_fit_in_time(context, &lagged, b, fit, NULL, findings));
    return SB_OK;
}

static sb_status lags(sb_context *context, sb_method_setup *method)
{
    const int64_t first = method->options->first_lag;
    sb_solver_options solver = method->options->solver;
    SB_REQUIRE(context, first == SB_USUAL_LAG || first == 0,
               "--method causal starts at lag 0: for another --first-lag, use --method levin");
    SB_TRY(sb_choose_factoring(context, &solver));
    return sb_choose_lags(context, true, 0, method);
}

/* The series of Wiener and Masani is costed as the recursion. */
static void cost(const sb_method_setup *method, sb_method_cost *cost)
{
    sb_cost_in_time(method, SB_SOLVER_LEVINSON,
                    factor_order(cost->estimator, method->stored_bins > 0, method->lags.count),
                    cost);
    if (method->options->solver.solver == SB_SOLVER_WIENER_MASANI)
        cost->fit.solver = SB_SOLVER_WIENER_MASANI;
}

const sb_method sb_causal_beam = {SB_LEARNING_KEYS SB_REFERENCE_KEYS SB_SOLVER_KEYS "auto-taps ",
                                  .lags = lags, .cost = cost, .design = design};
