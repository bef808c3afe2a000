/* Operators that pass the most signal for the noise they pass: the leading eigenvector of a pair of
 * matrices, Toeplitz (Claerbout 1963, V) or summed within two windows (Smith, 4.85). */
#include "numeric/vector.h"
#include "trace/correlation.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_LISTED_VECTORS = 32 };

/* For a record the taps get unit length. Otherwise the first is 1, as in the papers' examples. */
static void normalise(const sb_operator_plan *plan, const double *vector, double *taps)
{
    const double length = sqrt(sb_dot(plan->taps, vector, vector));
    const bool leads = !plan->from_record && fabs(vector[0]) > 1e-6 * length;
    int64_t first_large = 0;
    while (first_large + 1 < plan->taps && fabs(vector[first_large]) <= 1e-6 * length)
        first_large++;
    const double scale = leads ? vector[0] : copysign(length, vector[first_large]);
    for (int64_t j = 0; j < plan->taps; j++)
        taps[j] = vector[j] / scale;
}

/* Overwrites both matrices. */
static sb_status solve_pair(const sb_operator_plan *plan, double *signal, double *noise,
                            sb_operator *filter)
{
    const int taps = (int)plan->taps, listed = taps <= MOST_LISTED_VECTORS ? taps : 0;
    const int work_count = 66 * taps;
    double *rising = SB_NEW(plan->scratch, taps, double),
           *work = SB_NEW(plan->scratch, work_count, double);
    double *falling = SB_NEW(&filter->pool, taps, double);
    double *vectors = SB_NEW(&filter->pool, listed * taps, double);
    SB_TRY(plan->scratch->status);
    SB_TRY(filter->pool.status);
    const int failed = LAPACKE_dsygv_work(LAPACK_COL_MAJOR, 1, 'V', 'L', taps, signal, taps, noise,
                                          taps, rising, work, work_count);
    if (failed > taps)
        return sb_refuse_singular(plan->context, failed - taps - 1);
    SB_REQUIRE(plan->context, !failed, "the eigenvalues do not converge: add --loading 1e-6");
    SB_TRY(sb_check_pivots(plan->context, taps, noise));
    for (int64_t i = 0; i < taps; i++)
        falling[i] = fmax(rising[taps - 1 - i], 0);
    for (int64_t i = 0; i < listed; i++)
        normalise(plan, signal + (taps - 1 - i) * taps, vectors + i * taps);
    normalise(plan, signal + (int64_t)(taps - 1) * taps, filter->taps);
    filter->first_lag = -(taps - 1) / 2;
    filter->figure = falling[0];
    sb_operator_note_list(filter, "eigenvalues", "Eigenvalues", (sb_numbers){falling, taps});
    if (listed)
        sb_operator_note_list(filter, "eigenvectors", NULL, (sb_numbers){vectors, listed * taps});
    return SB_OK;
}

static sb_status plan_max_energy(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    if (options->signal_acf.count == 0)
        SB_TRY(sb_require_wavelet(plan));
    SB_REQUIRE(plan->context, !options->signal_acf.count || !options->wavelet.count,
               "the signal is described twice: keep --wavelet or --signal-acf");
    plan->taps = plan->taps ? plan->taps : options->wavelet.count + options->signal_acf.count;
    plan->dense = true;
    return sb_require_one_noise(plan);
}

static double *toeplitz_matrix(sb_pool *pool, int64_t taps, const double *acf)
{
    double *matrix = SB_NEW(pool, taps * taps, double);
    for (int64_t i = 0; matrix && i < taps * taps; i++)
        matrix[i] = acf[llabs(i / taps - i % taps)];
    return matrix;
}

static sb_status design_max_energy(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_operator_options *options = &plan->options;
    const int64_t taps = plan->taps;
    double *signal_acf = SB_NEW(plan->scratch, taps, double),
           *noise_acf = SB_NEW(plan->scratch, taps, double);
    SB_TRY(plan->scratch->status);
    sb_add_autocorrelation(options->wavelet, 1, taps, signal_acf);
    SB_TRY(
        sb_add_given_acf(plan->context, "--signal-acf", options->signal_acf, 1, taps, signal_acf));
    SB_TRY(sb_require_motion(plan->context,
                             options->wavelet.count ? plan->wavelet_name : "--signal-acf",
                             (sb_numbers){signal_acf, 1}));
    SB_TRY(sb_noise_acf_or_white(plan, noise_acf));
    double *signal = toeplitz_matrix(plan->scratch, taps, signal_acf);
    double *noise = toeplitz_matrix(plan->scratch, taps, noise_acf);
    SB_TRY(plan->scratch->status);
    return solve_pair(plan, signal, noise, filter);
}

static sb_status plan_ratio(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    SB_TRY(sb_require_wavelet(plan));
    SB_REQUIRE(plan->context, options->noise_series.count > 0,
               "filter ratio needs noise: give --noise-series LIST, or a record and --noise A/B");
    SB_TRY(sb_require_taps(plan));
    plan->dense = true;
    SB_TRY(sb_require_samples(plan, plan->wavelet_name, options->wavelet.count, plan->taps));
    return sb_require_samples(plan, plan->noise_name, options->noise_series.count,
                              2 * plan->taps - 1);
}

static sb_status mean_covariance(sb_pool *pool, int64_t taps, const char *name, sb_numbers series,
                                 double **matrix)
{
    SB_TRY(sb_require_motion(pool->context, name, series));
    double *values = *matrix = SB_NEW(pool, taps * taps, double);
    SB_TRY(pool->status);
    sb_covariance_matrix(series, taps, values);
    for (int64_t i = 0; i < taps * taps; i++)
        values[i] /= (double)(series.count - taps + 1);
    return SB_OK;
}

static sb_status design_ratio(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_operator_options *options = &plan->options;
    double *signal = NULL, *noise = NULL;
    SB_TRY(
        mean_covariance(plan->scratch, plan->taps, plan->wavelet_name, options->wavelet, &signal));
    SB_TRY(mean_covariance(plan->scratch, plan->taps, plan->noise_name, options->noise_series,
                           &noise));
    sb_load_diagonal(plan->taps, noise, options->loading);
    return solve_pair(plan, signal, noise, filter);
}

const sb_operator_method sb_max_energy_method = {
    .name = "max-energy",
    .uses_wavelet = true,
    .uses_noise = true,
    .figure = {"power_ratio", "Energy over noise"},
    .plan = plan_max_energy,
    .design = design_max_energy,
};

const sb_operator_method sb_ratio_method = {
    .name = "ratio",
    .uses_wavelet = true,
    .uses_noise = true,
    .figure = {"power_ratio", "Signal over noise"},
    .plan = plan_ratio,
    .design = design_ratio,
};
