/* The least-squares estimate of a signal in noise (Claerbout 1963, IX; Smith, 4.54), or with no
 * signal the least noise for one tap held at 1 (Smith, 4.68).
 *
 * Whatever describes the signal and noise becomes a spectrum on one fine grid. The response wanted
 * is a ratio of two spectra: the time design solves the normal equations that their transforms
 * make, and the frequency design cuts the transform of the ratio to length. */
#include "numeric/vector.h"
#include "trace/correlation.h"
#include "trace/welch.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SHORTEST_SEGMENT = 32, LEAST_GRID = 1024, GRID_PER_LAG = 8 };

typedef struct {
    const char *name, *series_name;
    sb_numbers series, acf, psd;
    bool transient; /* whether the series is a whole wavelet, and not a stretch of a longer one */
} description;

static description signal_of(const sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    return (description){"--signal",          plan->wavelet_name,  options->wavelet,
                         options->signal_acf, options->signal_psd, !plan->signal_is_window};
}

static description noise_of(const sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    return (description){"--noise", plan->noise_name, options->noise_series, options->noise_acf,
                         options->noise_psd};
}

static int forms(description given)
{
    return (given.series.count > 0) + (given.acf.count > 0) + (given.psd.count > 0);
}

static sb_status check_description(const sb_operator_plan *plan, description given)
{
    SB_REQUIRE(plan->context, forms(given) <= 1,
               "the %s is described twice: keep one of its samples, autocorrelation and spectrum",
               given.name + 2);
    SB_REQUIRE(plan->context, given.series.count == 0 || given.series.count >= 4 || given.transient,
               "%s has too few samples for a spectrum: give more, or %s-acf", given.series_name,
               given.name);
    for (int64_t i = 0; i < given.psd.count; i++)
        SB_REQUIRE(plan->context, given.psd.items[i] >= 0,
                   "%s-psd holds %g: give powers, which are never negative, not decibels",
                   given.name, given.psd.items[i]);
    return SB_OK;
}

static sb_status plan_wiener(sb_operator_plan *plan)
{
    const int64_t cross = plan->options.cross_correlation.count;
    SB_REQUIRE(plan->context, forms(noise_of(plan)) > 0,
               "filter wiener needs noise: give --noise-acf or --noise-psd, or a record and "
               "--noise A/B");
    SB_TRY(sb_require_taps(plan));
    SB_TRY(check_description(plan, signal_of(plan)));
    SB_TRY(check_description(plan, noise_of(plan)));
    SB_REQUIRE(plan->context, cross == 0 || (cross % 2 && forms(signal_of(plan))),
               "--cross-correlation needs a signal, and an odd count with lag 0 in the middle");
    plan->delay = plan->delay == SB_AUTOMATIC_DELAY ? (plan->taps - 1) / 2 : plan->delay;
    const bool may_predict = forms(signal_of(plan)) && plan->options.domain == SB_DOMAIN_TIME;
    SB_REQUIRE(plan->context,
               plan->delay < plan->taps &&
                   plan->delay >= (may_predict ? -SB_MOST_OPERATOR_TAPS : 0),
               "--delay %lld lies outside the operator: keep it below %lld; only the time domain, "
               "with a signal, can predict",
               (long long)plan->delay, (long long)plan->taps);
    return sb_require_one_noise(plan);
}

/* One length serves both windows, so that their spectra are smoothed alike. */
static int64_t segment_length(const sb_operator_plan *plan)
{
    const int64_t counts[] = {plan->signal_is_window ? plan->options.wavelet.count : 0,
                              plan->options.noise_series.count};
    int64_t length = sb_max(2 * plan->taps, SHORTEST_SEGMENT);
    for (int i = 0; i < SB_COUNT(counts); i++)
        length = counts[i] ? sb_min(length, counts[i]) : length;
    return length;
}

static sb_status spectrum_of_series(const sb_operator_plan *plan, sb_numbers series,
                                    const sb_fft *grid, double *power)
{
    SB_POOL(pool, plan->context);
    sb_welch welch;
    const int64_t length = segment_length(plan);
    SB_TRY(sb_welch_create(&pool, length, grid->length, &welch));
    const int64_t last = series.count - length, steps = sb_ceil_div(2 * last, length);
    for (int64_t i = 0; i <= steps; i++)
        sb_welch_add(&welch, series.items + i * last / sb_max(steps, 1), 0);
    sb_welch_take(&welch, power);
    return SB_OK;
}

/* As in equation III-8, its energy stands against the noise's autocorrelation, and its mean square
 * against samples of noise. */
static void spectrum_of_wavelet(const sb_operator_plan *plan, const sb_fft *grid, double *power)
{
    const sb_numbers wavelet = plan->options.wavelet;
    const double span = plan->options.noise_series.count ? (double)wavelet.count : 1;
    const double complex *spectrum = grid->spectrum;
    memset(grid->samples, 0, grid->length * sizeof *wavelet.items);
    memcpy(grid->samples, wavelet.items, wavelet.count * sizeof *wavelet.items);
    sb_fft_forward(grid);
    for (int64_t i = 0; i < grid->bins; i++)
        power[i] = sb_squared(spectrum[i]) / span;
}

static void spectrum_of_psd(sb_numbers psd, double rate_hz, int64_t bins, double *power)
{
    for (int64_t i = 0; i < bins; i++) {
        const double place = (double)(i * (psd.count - 1)) / (double)(bins - 1);
        const int64_t below = (int64_t)place, above = sb_min(below + 1, psd.count - 1);
        const double part = place - (double)below;
        power[i] = rate_hz / 2 * ((1 - part) * psd.items[below] + part * psd.items[above]);
    }
}

static sb_status find_spectrum(const sb_operator_plan *plan, description given, const sb_fft *grid,
                               double *power)
{
    const sb_operator_options *options = &plan->options;
    const char *name = given.series.count ? given.series_name
                                          : sb_format(plan->scratch, "%s-%s", given.name,
                                                      given.acf.count ? "acf" : "psd");
    SB_TRY(plan->scratch->status);
    if (given.series.count > 0 && given.transient) {
        spectrum_of_wavelet(plan, grid, power);
    } else if (given.series.count > 0) {
        SB_TRY(spectrum_of_series(plan, given.series, grid, power));
    } else if (given.psd.count > 0) {
        spectrum_of_psd(given.psd, options->sample_rate_hz > 0 ? options->sample_rate_hz : 1,
                        grid->bins, power);
    } else {
        /* The time design uses only the first lags, so the rest need not make a spectrum. */
        SB_TRY(sb_add_given_acf(plan->context, name, given.acf, 0, plan->taps, NULL));
        sb_acf_spectrum(given.acf, grid, power);
        if (options->domain == SB_DOMAIN_FREQUENCY)
            SB_TRY(sb_require_spectrum(plan->context, name, grid->bins, power));
    }
    return sb_require_motion(plan->context, name, (sb_numbers){power, grid->bins});
}

/* The spectrum of the input, and the cross spectrum of the output wanted with the input. */
typedef struct {
    double *input;
    double complex *cross;
} spectra;

static sb_status add_cross_terms(const sb_operator_plan *plan, const sb_fft *grid, spectra both)
{
    const sb_numbers lags = plan->options.cross_correlation;
    const double complex *spectrum = grid->spectrum;
    double *samples = memset(grid->samples, 0, grid->length * sizeof *samples);
    for (int64_t i = 0; i < lags.count; i++)
        samples[(i - lags.count / 2 + grid->length) % grid->length] = lags.items[i];
    sb_fft_forward(grid);
    for (int64_t i = 0; i < grid->bins; i++) {
        const double size = both.input[i];
        both.cross[i] += spectrum[i];
        both.input[i] += 2 * creal(spectrum[i]);
        SB_REQUIRE(plan->context, both.input[i] >= -1e-9 * size,
                   "--cross-correlation is larger than this signal and noise allow: scale it down");
    }
    return SB_OK;
}

/* A signal window holds noise too. Where the noise is strong, the scatter of the two estimates
 * would pass for signal, so an excess counts only if it is over twice that scatter. */
static void subtract_noise(const sb_operator_plan *plan, int64_t bins, const double *noise,
                           double *signal)
{
    const double hop = (double)segment_length(plan) / 2;
    const double scatter = sqrt(hop / (double)plan->options.wavelet.count +
                                hop / (double)plan->options.noise_series.count);
    for (int64_t i = 0; i < bins; i++)
        signal[i] = signal[i] > (1 + 2 * scatter) * noise[i] ? signal[i] - noise[i] : 0;
}

static sb_status find_spectra(const sb_operator_plan *plan, const sb_fft *grid, spectra both)
{
    const bool has_signal = forms(signal_of(plan)) > 0;
    double *signal = SB_NEW(plan->scratch, grid->bins, double), *noise = both.input;
    SB_TRY(plan->scratch->status);
    SB_TRY(find_spectrum(plan, noise_of(plan), grid, noise));
    if (has_signal)
        SB_TRY(find_spectrum(plan, signal_of(plan), grid, signal));
    if (plan->signal_holds_noise)
        subtract_noise(plan, grid->bins, noise, signal);
    for (int64_t i = 0; i < grid->bins; i++) {
        both.cross[i] = has_signal ? signal[i] : 1;
        both.input[i] = signal[i] + plan->options.noise_weight * noise[i];
    }
    SB_REQUIRE(plan->context, !has_signal || !sb_all_within((sb_numbers){signal, grid->bins}, 0),
               "--signal stands above --noise at no frequency: check the windows");
    if (plan->options.cross_correlation.count > 0)
        SB_TRY(add_cross_terms(plan, grid, both));
    const double load = plan->options.loading * sb_mean(grid->bins, both.input);
    for (int64_t i = 0; i < grid->bins; i++)
        both.input[i] += load;
    return SB_OK;
}

/* Transforms the grid's spectrum, and takes plan->taps lags from `first` on. */
static void take_lags(const sb_operator_plan *plan, const sb_fft *grid, int64_t first, double *lags)
{
    const double *samples = grid->samples;
    sb_fft_inverse(grid);
    for (int64_t j = 0; j < plan->taps; j++)
        lags[j] = samples[(first + j + grid->length) % grid->length] / (double)grid->length;
}

static sb_status solve_in_time(const sb_operator_plan *plan, const sb_fft *grid, spectra both,
                               double *taps)
{
    double *acf = SB_NEW(plan->scratch, plan->taps, double),
           *right = SB_NEW(plan->scratch, plan->taps, double);

    SB_TRY(plan->scratch->status);
    double complex *spectrum = memcpy(grid->spectrum, both.cross, grid->bins * sizeof *spectrum);
    take_lags(plan, grid, -plan->delay, right);
    for (int64_t i = 0; i < grid->bins; i++)
        spectrum[i] = both.input[i];
    take_lags(plan, grid, 0, acf);
    return sb_solve_from_acf(plan, plan->taps, acf, right, taps);
}

static sb_status solve_in_frequency(const sb_operator_plan *plan, const sb_fft *grid, spectra both,
                                    double *taps)
{
    double complex *spectrum = grid->spectrum;
    for (int64_t i = 0; i < grid->bins; i++) {
        SB_REQUIRE(plan->context, both.input[i] > 0 || forms(signal_of(plan)),
                   "the noise has no power at some frequencies, so it has no inverse: add "
                   "--loading 1e-6");
        spectrum[i] = both.input[i] > 0 ? both.cross[i] / both.input[i] : 0;
    }
    take_lags(plan, grid, -plan->delay, taps);
    return SB_OK;
}

static int64_t grid_length(const sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    const int64_t counts[] = {
        options->signal_acf.count,        options->signal_psd.count,
        options->noise_acf.count,         options->noise_psd.count,
        options->cross_correlation.count, plan->signal_is_window ? 0 : options->wavelet.count};
    int64_t lags = plan->taps + sb_max(-plan->delay, 0);
    for (int i = 0; i < SB_COUNT(counts); i++)
        lags = sb_max(lags, counts[i]);
    return sb_power_of_two(sb_max(GRID_PER_LAG * lags, LEAST_GRID));
}

static sb_status design_wiener(const sb_operator_plan *plan, sb_operator *filter)
{
    sb_fft grid;
    SB_TRY(sb_fft_create(plan->scratch, SB_DOUBLE, grid_length(plan), &grid));
    const spectra both = {SB_NEW(plan->scratch, grid.bins, double),
                          SB_NEW(plan->scratch, grid.bins, double complex)};
    SB_TRY(plan->scratch->status);
    SB_TRY(find_spectra(plan, &grid, both));
    SB_TRY(plan->options.domain == SB_DOMAIN_TIME
               ? solve_in_time(plan, &grid, both, filter->taps)
               : solve_in_frequency(plan, &grid, both, filter->taps));
    const double held = forms(signal_of(plan)) ? 1 : filter->taps[plan->delay];
    for (int64_t j = 0; j < plan->taps; j++)
        filter->taps[j] /= held;
    filter->first_lag = -plan->delay;
    return SB_OK;
}

const sb_operator_method sb_wiener_method = {
    .name = "wiener",
    .uses_wavelet = true,
    .uses_noise = true,
    .defaults = {.delay = {SB_AUTOMATIC_DELAY}, .noise_weight = 1},
    .plan = plan_wiener,
    .design = design_wiener,
};
