#include "trace/correlation.h"

#include "numeric/fir.h"
#include "numeric/levinson.h"
#include "numeric/simd.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { LAGS_AT_ONCE = 8, MOST_CHECKED_LAGS = 4096 };

/* Eight sums at a time share each load of `a`, and keep the adders busy. */
SB_VECTORISED void sb_correlate(int64_t count, const double *a, const double *b, int64_t lags,
                                double *out)
{
    int64_t lag = 0;
    for (; lag + LAGS_AT_ONCE <= lags; lag += LAGS_AT_ONCE) {
        const double *c = b + lag;
        double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3, s4, s5, s6, s7)
        for (int64_t t = 0; t < count; t++) {
            s0 += a[t] * c[t], s1 += a[t] * c[t + 1], s2 += a[t] * c[t + 2];
            s3 += a[t] * c[t + 3], s4 += a[t] * c[t + 4], s5 += a[t] * c[t + 5];
            s6 += a[t] * c[t + 6], s7 += a[t] * c[t + 7];
        }
        memcpy(out + lag, (double[]){s0, s1, s2, s3, s4, s5, s6, s7}, LAGS_AT_ONCE * sizeof *out);
    }
    for (; lag < lags; lag++)
        out[lag] = sb_dot(count, a, b + lag);
}

void sb_add_autocorrelation(sb_numbers x, double scale, int64_t lags, double *acf)
{
    lags = sb_min(lags, x.count);
    for (int64_t first = 0; first < lags; first += LAGS_AT_ONCE) {
        double sums[LAGS_AT_ONCE];
        const int64_t count = sb_min(LAGS_AT_ONCE, lags - first);
        const int64_t common = x.count - (first + count - 1);
        sb_correlate(common, x.items, x.items + first, count, sums);
        for (int64_t i = 0; i < count; i++) {
            for (int64_t t = common; t + first + i < x.count; t++)
                sums[i] += x.items[t] * x.items[t + first + i];
            acf[first + i] += scale * sums[i];
        }
    }
}

/* The last row is summed, and each step along a diagonal swaps one product for another. */
void sb_covariance_matrix(sb_numbers x, int64_t taps, double *matrix)
{
    const int64_t last = taps - 1;
    const double *head = x.items + last - 1, *tail = x.items + x.count - 1;
    sb_correlate(x.count - last, x.items, x.items, taps, matrix);
    for (int64_t lag = last; lag >= 0; lag--)
        matrix[last * taps + last - lag] = matrix[lag];
    for (int64_t i = last - 1; i >= 0; i--)
        for (int64_t j = 0; j <= i; j++)
            matrix[i * taps + j] =
                matrix[(i + 1) * taps + j + 1] - head[-i] * head[-j] + tail[-i] * tail[-j];
    for (int64_t i = 0; i < taps; i++)
        for (int64_t j = 0; j < i; j++)
            matrix[j * taps + i] = matrix[i * taps + j];
}

sb_numbers sb_padded(sb_pool *pool, sb_numbers values, int64_t before, int64_t after)
{
    double *padded = SB_NEW(pool, before + values.count + after, double);
    if (padded && values.count > 0)
        memcpy(padded + before, values.items, values.count * sizeof *padded);
    return (sb_numbers){padded, before + values.count + after};
}

sb_numbers sb_polynomial_product(sb_pool *pool, sb_numbers a, sb_numbers b)
{
    const sb_numbers longer = a.count > b.count ? a : b, shorter = a.count > b.count ? b : a;
    const int64_t margin = shorter.count - 1, count = longer.count + margin;
    const double *padded = sb_padded(pool, longer, margin, margin).items;
    double *product = SB_NEW(pool, count, double);
    if (pool->status != SB_OK)
        return (sb_numbers){0};
    sb_fir_double(count, padded + margin, shorter.count, shorter.items, product);
    return (sb_numbers){product, count};
}

sb_status sb_add_given_acf(sb_context *context, const char *name, sb_numbers given, double scale,
                           int64_t lags, double *acf)
{
    SB_POOL(pool, context);
    if (sb_all_within(given, 0))
        return SB_OK;
    SB_REQUIRE(context, sb_all_within(given, given.items[0]),
               "%s is not an autocorrelation: its first value, lag 0, must be the largest in size",
               name);
    const int64_t count = sb_max(lags, sb_min(given.count, MOST_CHECKED_LAGS));
    double *padded = SB_NEW(&pool, count, double), *error_filter = SB_NEW(&pool, count, double);
    SB_TRY(pool.status);
    memcpy(padded, given.items, sb_min(count, given.count) * sizeof *padded);
    padded[0] *= 1 + 1e-9; /* a sum of sinusoids is singular, but valid */
    const int64_t reached = sb_levinson(count, padded, error_filter, NULL, NULL);
    SB_REQUIRE(context, reached == count,
               "%s is not an autocorrelation: no series has these values up to lag %lld%s", name,
               (long long)reached,
               reached < given.count ? "; estimate it with one divisor for all lags"
                                     : ", those not given being 0; give more lags, or taper them");
    for (int64_t lag = 0; acf && lag < sb_min(lags, given.count); lag++)
        acf[lag] += scale * given.items[lag];
    return SB_OK;
}

void sb_acf_spectrum(sb_numbers acf, const sb_fft *grid, double *power)
{
    double *samples = memset(grid->samples, 0, grid->length * sizeof *samples);
    for (int64_t lag = 0; lag < acf.count; lag++)
        samples[lag] = samples[(grid->length - lag) % grid->length] = acf.items[lag];
    sb_fft_forward(grid);
    for (int64_t i = 0; i < grid->bins; i++)
        power[i] = ((const double *)grid->spectrum)[2 * i];
}

sb_status sb_require_spectrum(sb_context *context, const char *name, int64_t bins,
                              const double *power)
{
    const double least = -1e-9 * sb_mean(bins, power);
    for (int64_t i = 0; i < bins; i++)
        SB_REQUIRE(context, power[i] >= least,
                   "%s is not an autocorrelation: its spectrum is negative at %.3g of the Nyquist "
                   "frequency; give more lags, or taper them",
                   name, (double)i / (double)(bins - 1));
    return SB_OK;
}

sb_status sb_add_noise_acf(const sb_operator_plan *plan, double scale, double *acf)
{
    const sb_numbers series = plan->options.noise_series;
    if (series.count > 0)
        sb_add_autocorrelation(series, scale / (double)series.count, plan->taps, acf);
    return sb_add_given_acf(plan->context, "--noise-acf", plan->options.noise_acf, scale,
                            plan->taps, acf);
}

sb_status sb_noise_acf_or_white(const sb_operator_plan *plan, double *acf)
{
    const bool sampled = plan->options.noise_series.count > 0;
    acf[0] = !sampled && plan->options.noise_acf.count == 0;
    SB_TRY(sb_add_noise_acf(plan, 1, acf));
    acf[0] *= 1 + plan->options.loading;
    return sb_require_motion(plan->context, sampled ? plan->noise_name : "--noise-acf",
                             (sb_numbers){acf, 1});
}

sb_status sb_refuse_singular(sb_context *context, int64_t rank)
{
    SB_REQUIRE(context, rank > 0,
               "the samples that count are zero, or too small or large to square: give others, or "
               "rescale them");
    return SB_FAIL(context, SB_INVALID,
                   "the equations are singular beyond %lld unknown%s: lower --taps, or add "
                   "--loading 1e-6",
                   (long long)rank, rank == 1 ? "" : "s");
}

void sb_load_diagonal(int64_t order, double *matrix, double loading)
{
    double trace = 0;
    for (int64_t i = 0; i < order; i++)
        trace += matrix[i * (order + 1)];
    for (int64_t i = 0; i < order; i++)
        matrix[i * (order + 1)] += loading * trace / (double)order;
}

sb_status sb_check_pivots(sb_context *context, int64_t order, const double *factor)
{
    for (int64_t i = 1; i < order; i++)
        if (factor[i * (order + 1)] < 2e-7 * factor[0])
            return sb_refuse_singular(context, i);
    return SB_OK;
}

sb_status sb_solve_from_acf(const sb_operator_plan *plan, int64_t count, const double *acf,
                            const double *right, double *solution)
{
    double *error_filter = right ? SB_NEW(plan->scratch, count, double) : solution;
    SB_TRY(plan->scratch->status);
    const int64_t reached = sb_levinson(count, acf, error_filter, right, solution);
    return reached == count ? SB_OK : sb_refuse_singular(plan->context, reached);
}
