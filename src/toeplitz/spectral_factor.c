#include "toeplitz/spectral_factor.h"

#include "core/log.h"
#include "parallel/team.h"

#include <cblas.h>
#include <seisbeam/factor.h>
#include <string.h>

sb_status sb_choose_factoring(sb_context *context, sb_solver_options *options)
{
    SB_REQUIRE(context, options->solver != SB_SOLVER_CG && options->solver != SB_SOLVER_DENSE,
               "--solver %s cannot factor a spectrum: use levinson or wiener-masani, or --method "
               "levin --first-lag 0 for a causal filter by any solver",
               sb_solver_names[options->solver]);
    if (options->solver <= SB_SOLVER_AUTO)
        options->solver = SB_SOLVER_LEVINSON;
    return SB_OK;
}

static sb_status find_root(sb_pool *pool, const sb_covariances *r, const double *innovation,
                           double **root)
{
    const int64_t k = r->channels;
    double *powers, *lower = *root = SB_NEW(pool, k * k, double);
    SB_TRY(sb_channel_powers(pool, r, &powers));
    for (int64_t j = 0; j < k; j++)
        memcpy(lower + j * k, innovation + j * k, (j + 1) * sizeof *lower);
    const bool sound = sb_factor_soundly(r, powers, lower);
    return sb_agree(pool->context, sound ? SB_OK : sb_fail_singular(pool->context, r));
}

sb_status sb_factor_covariances(sb_pool *pool, const sb_covariances *r,
                                const sb_solver_options *options, sb_predictor *predictor,
                                double **root, sb_solver_report *report)
{
    SB_TIMED(pool->context, SB_STAGE_SOLVE);
    sb_solver_options plan = *options;
    SB_TRY(sb_choose_factoring(pool->context, &plan));
    SB_TRY(sb_plan_solver(pool->context, r, 1, &plan));
    report->solver = plan.solver;
    SB_TRY(plan.solver == SB_SOLVER_LEVINSON
               ? sb_predict_by_levinson(pool, r, predictor)
               : sb_predict_by_series(pool, r, &plan, predictor, report));
    return find_root(pool, r, predictor->innovation, root);
}

static void take_rows(const double *covariances, sb_covariances *r)
{
    const int64_t k = r->channels;
    for (int64_t row = 0, j = r->rows.first; row < r->rows.count; row++, j++)
        for (int64_t i = 0; i < k; i++)
            for (int64_t l = 0; l < sb_taps_of(r); l++) {
                sb_covariance(r, row, i)[-l] = covariances[(l * k + i) * k + j];
                sb_covariance(r, row, i)[l] = covariances[(l * k + j) * k + i];
            }
}

static void gather_error_filter(sb_context *context, const sb_covariances *r,
                                const sb_predictor *predictor, double *whole)
{
    const int64_t k = r->channels, lags = sb_taps_of(r), rows = r->rows.count;
    memset(whole, 0, lags * k * k * sizeof *whole);
    for (int64_t l = 0; l < lags; l++)
        for (int64_t row = 0; row < rows; row++)
            for (int64_t j = 0; j < k; j++)
                whole[(l * k + j) * k + r->rows.first + row] =
                    predictor->filter[(l * rows + row) * k + j];
    sb_sum(context, whole, lags * k * k);
}

/* Long division of V^(1/2) by A(z). */
static void invert_error_filter(int64_t k, int64_t lags, const double *filter, const double *root,
                                double *factor)
{
    const int n = (int)k;
    memset(factor, 0, lags * k * k * sizeof *factor);
    memcpy(factor, root, k * k * sizeof *factor);
    for (int64_t l = 1; l < lags; l++)
        for (int64_t i = 1; i <= l; i++)
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, -1, filter + i * k * k,
                        n, factor + (l - i) * k * k, n, 1, factor + l * k * k, n);
}

sb_status sb_factor_spectrum(sb_context *context, int64_t channels, int64_t lags,
                             const double *covariances, const sb_solver_options *options,
                             const sb_spectral_factor *result)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, channels >= 1 && lags >= 1 && sb_product(channels, lags) <= INT32_MAX,
               "cannot factor a spectrum of %lld channels and %lld lags: each must be at least 1, "
               "and their product under 2^31",
               (long long)channels, (long long)lags);
    sb_covariances r = {channels, channels, .lags = sb_lags_of(lags), .precision = SB_DOUBLE};
    SB_TRY(sb_covariances_create(&pool, &r));
    take_rows(covariances, &r);
    sb_predictor predictor;
    double *root;
    SB_TRY(sb_factor_covariances(&pool, &r, options, &predictor, &root, &(sb_solver_report){0}));

    const int64_t square = channels * channels;
    double *filter = result->error_filter;
    if (!filter)
        filter = SB_NEW(&pool, lags * square, double);
    SB_TRY(sb_agree(context, pool.status));
    gather_error_filter(context, &r, &predictor, filter);
    if (result->innovation)
        memcpy(result->innovation, predictor.innovation, square * sizeof(double));
    if (result->factor)
        invert_error_filter(channels, lags, filter, root, result->factor);
    return SB_OK;
}
