/* The minimum-phase wavelet of an autocorrelation, by Kolmogorov's method: its logarithm is the
 * causal half of the transform of the log spectrum. The operator divides by it, in feedback form.
 */
#include "trace/minimum_phase.h"

#include "trace/correlation.h"

#include <complex.h>
#include <math.h>

enum { FIRST_GRID_PER_LAG = 16, RECORD_GRID_PER_LAG = 64, FINEST_GRID = 1 << 20 };

/* Levinson's recursion run backwards: every reflection coefficient must be under 1 in size. */
bool sb_zeros_outside(sb_pool *scratch, sb_numbers wavelet, double radius)
{
    double *a = SB_NEW(scratch, wavelet.count, double);
    if (!a || wavelet.items[0] == 0)
        return !a;
    for (int64_t j = 0; j < wavelet.count; j++)
        a[j] = wavelet.items[j] / wavelet.items[0] * pow(radius, (double)j);
    for (int64_t order = wavelet.count - 1; order > 0; order--) {
        const double reflection = a[order], scale = 1 - reflection * reflection;
        if (!(scale > 0))
            return false;
        for (int64_t i = 1, j = order - 1; i <= j; i++, j--) {
            const double low = a[i], high = a[j];
            a[i] = (low - reflection * high) / scale;
            a[j] = (high - reflection * low) / scale;
        }
    }
    return true;
}

static sb_status factor_on_grid(sb_context *context, sb_numbers acf, int64_t length,
                                double *wavelet)
{
    SB_POOL(pool, context);
    sb_fft grid;
    SB_TRY(sb_fft_create(&pool, SB_DOUBLE, length, &grid));
    double *power = SB_NEW(&pool, grid.bins, double), *samples = grid.samples;
    double complex *spectrum = grid.spectrum;
    SB_TRY(pool.status);
    sb_acf_spectrum(acf, &grid, power);
    SB_TRY(sb_require_spectrum(context, "--acf", grid.bins, power));
    for (int64_t i = 0; i < grid.bins; i++)
        spectrum[i] = log(fmax(power[i], 1e-15 * acf.items[0])) / (double)length;
    sb_fft_inverse(&grid);
    for (int64_t t = 0; t < length; t++)
        samples[t] *= t == 0 || 2 * t == length ? 0.5 : 2 * t < length;
    sb_fft_forward(&grid);
    for (int64_t i = 0; i < grid.bins; i++)
        spectrum[i] = cexp(spectrum[i]) / (double)length;
    sb_fft_inverse(&grid);
    for (int64_t t = 0; t < acf.count; t++)
        wavelet[t] = samples[t];
    return SB_OK;
}

/* Zeros near the circle need a fine grid, so it is refined until the wavelet gives the
 * autocorrelation back. `misfit` is the largest error left, over lag 0. */
static sb_status factor(const sb_operator_plan *plan, sb_numbers acf, double *wavelet,
                        double *misfit)
{
    const int64_t finest = plan->from_record ? RECORD_GRID_PER_LAG * acf.count : FINEST_GRID;
    for (int64_t length = sb_power_of_two(FIRST_GRID_PER_LAG * acf.count);; length *= 4) {
        SB_POOL(pool, plan->context);
        double *reached = SB_NEW(&pool, acf.count, double);
        SB_TRY(pool.status);
        SB_TRY(factor_on_grid(plan->context, acf, length, wavelet));
        sb_add_autocorrelation((sb_numbers){wavelet, acf.count}, 1, acf.count, reached);
        *misfit = 0;
        for (int64_t lag = 0; lag < acf.count; lag++)
            *misfit = fmax(*misfit, fabs(reached[lag] - acf.items[lag]) / acf.items[0]);
        if (*misfit < 1e-13 || length >= finest)
            return SB_OK;
    }
}

/* A series' lags are put under a triangle, which keeps the spectrum of so few of them positive. */
static sb_status find_acf(const sb_operator_plan *plan, int64_t lags, double *acf)
{
    const sb_operator_options *options = &plan->options;
    const char *name = options->acf.count       ? "--acf"
                       : options->wavelet.count ? plan->wavelet_name
                                                : plan->series_name;
    sb_add_autocorrelation(options->series, 1, lags, acf);
    for (int64_t lag = 0; options->series.count > 0 && lag < lags; lag++)
        acf[lag] *= (1 - (double)lag / (double)lags) / (double)options->series.count;
    sb_add_autocorrelation(options->wavelet, 1, lags, acf);
    SB_TRY(sb_add_given_acf(plan->context, name, options->acf, 1, lags, acf));
    acf[0] *= 1 + options->loading;
    return sb_require_motion(plan->context, name, (sb_numbers){acf, 1});
}

static void test_wavelet(const sb_operator_plan *plan, sb_operator *filter)
{
    const bool passes = sb_zeros_outside(plan->scratch, plan->options.wavelet, 1);
    sb_operator_note(filter, "is_minimum_phase", NULL, passes);
    filter->remark = passes ? "The wavelet given is minimum phase."
                            : "The wavelet given is not minimum phase: a zero lies on or inside "
                              "the unit circle. The one above has its spectrum.";
}

static sb_status design_minimum_phase(const sb_operator_plan *plan, sb_operator *filter)
{
    const int64_t count = plan->feedback_taps;
    double *acf = SB_NEW(plan->scratch, count, double),
           *wavelet = SB_NEW(&filter->pool, count, double);
    SB_TRY(plan->scratch->status);
    SB_TRY(filter->pool.status);
    SB_TRY(find_acf(plan, count, acf));
    SB_TRY(factor(plan, (sb_numbers){acf, count}, wavelet, &filter->figure));
    sb_operator_note_list(filter, "wavelet", "Wavelet", (sb_numbers){wavelet, count});
    filter->taps[0] = 1;
    for (int64_t j = 0; j < count; j++)
        filter->feedback[j] = wavelet[j] / wavelet[0];
    const bool stable = sb_zeros_outside(plan->scratch, (sb_numbers){wavelet, count}, 1);
    SB_REQUIRE(plan->context, stable || !plan->from_record,
               "the spectrum has zeros, so its wavelet has no stable inverse: add --loading 0.001");
    filter->doubtful = !stable || filter->figure > (plan->from_record ? 1e-3 : 1e-8);
    if (plan->options.wavelet.count > 0)
        test_wavelet(plan, filter);
    return SB_OK;
}

static sb_status plan_minimum_phase(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    const int64_t given = options->acf.count + options->wavelet.count;
    SB_REQUIRE(
        plan->context,
        (options->acf.count > 0) + (options->wavelet.count > 0) + (options->series.count > 0) == 1,
        "filter minimum-phase needs one of --acf, --wavelet, --series and a record");
    if (options->series.count > 0) {
        SB_TRY(sb_require_taps(plan));
        SB_TRY(sb_require_samples(plan, plan->series_name, options->series.count, plan->taps));
    }
    SB_REQUIRE(plan->context, plan->taps == 0 || plan->taps >= given,
               "--taps %lld is too few: this wavelet has %lld, so leave --taps out",
               (long long)plan->taps, (long long)given);
    plan->feedback_taps = sb_max(plan->taps, given);
    plan->taps = 1;
    return SB_OK;
}

const sb_operator_method sb_minimum_phase_method = {
    .name = "minimum-phase",
    .uses_wavelet = true,
    .uses_series = true,
    .figure = {"misfit", "Misfit"},
    .doubt =
        "the spectrum all but touches zero, so the wavelet is approximate: --loading 1e-6 lifts it",
    .plan = plan_minimum_phase,
    .design = design_minimum_phase,
};
