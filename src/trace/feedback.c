/* Operators that are a ratio of polynomials: given outright, the exact inverse of a wavelet, or
 * fitted to a power series (the exercise of Claerbout FGDP 7-4). */
#include "numeric/vector.h"
#include "trace/correlation.h"
#include "trace/fit.h"
#include "trace/minimum_phase.h"

#include <string.h>

enum { USUAL_RESPONSE_SAMPLES = 16 };

/* Feedback is free of exponential growth even if its zeros touch the unit circle. */
static const double STABLE_RADIUS = 1 - 1e-6;

static const sb_numbers unity = {(const double[]){1}, 1};

static void set_ratio(sb_operator *filter, sb_numbers above, sb_numbers below)
{
    for (int64_t j = 0; j < above.count; j++)
        filter->taps[j] = above.items[j] / below.items[0];
    for (int64_t j = 0; j < below.count; j++)
        filter->feedback[j] = below.items[j] / below.items[0];
}

static sb_status note_impulse_response(const sb_operator_plan *plan, sb_operator *filter,
                                       int64_t count)
{
    const sb_numbers impulse = sb_padded(&filter->pool, unity, 0, count - 1);
    double *response = SB_NEW(&filter->pool, count, double);
    SB_TRY(filter->pool.status);
    sb_operator_note_list(filter, "impulse_response", "Impulse response",
                          (sb_numbers){response, count});
    return sb_operator_apply(plan->context, filter, impulse, response);
}

static sb_status plan_apply(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    SB_REQUIRE(plan->context, options->coefficients.count > 0,
               "filter apply needs --coefficients LIST, the taps to filter with");
    SB_REQUIRE(plan->context, options->first_lag > -(1 << 26) && options->first_lag < (1 << 26),
               "--first-lag %lld is farther than any operator may reach: shorten it",
               (long long)options->first_lag);
    SB_REQUIRE(plan->context, options->first_lag >= 0 || options->feedback.count <= 1,
               "--feedback runs forward from rest, so --first-lag cannot be negative with it");
    plan->taps = options->coefficients.count;
    plan->feedback_taps = sb_max(options->feedback.count, 1);
    plan->delay = -options->first_lag;
    return SB_OK;
}

static sb_status design_apply(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_operator_options *options = &plan->options;
    const sb_numbers below = options->feedback.count ? options->feedback : unity;
    SB_REQUIRE(plan->context, sb_zeros_outside(plan->scratch, below, STABLE_RADIUS),
               "--feedback has a zero inside the unit circle, or a repeated one on it, so the "
               "output would grow without "
               "bound: filter minimum-phase gives a stable one of the same spectrum");
    set_ratio(filter, options->coefficients, below);
    filter->first_lag = options->first_lag;
    return SB_OK;
}

static sb_status plan_inverse(sb_operator_plan *plan)
{
    SB_TRY(sb_require_wavelet(plan));
    plan->taps = 1;
    plan->feedback_taps = plan->options.wavelet.count;
    return SB_OK;
}

static sb_status design_inverse(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_numbers wavelet = plan->options.wavelet;
    SB_TRY(sb_require_motion(plan->context, plan->wavelet_name, wavelet));
    SB_REQUIRE(plan->context, sb_zeros_outside(plan->scratch, wavelet, 1),
               "%s is not minimum phase, so its inverse does not die away: use filter spike "
               "--delay best, or filter minimum-phase",
               plan->wavelet_name);
    set_ratio(filter, unity, wavelet);
    return note_impulse_response(plan, filter, USUAL_RESPONSE_SAMPLES);
}

static sb_status plan_rational(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    SB_TRY(sb_require_series(plan));
    SB_TRY(sb_require_taps(plan));
    SB_REQUIRE(plan->context,
               options->feedback_taps >= 1 && options->feedback_taps <= SB_MOST_DENSE_TAPS,
               "filter rational needs --feedback-taps, the denominator's length, from 1 to %d",
               SB_MOST_DENSE_TAPS);
    plan->feedback_taps = options->feedback_taps;
    plan->dense = true;
    return sb_require_samples(plan, plan->series_name, options->series.count,
                              plan->taps + plan->feedback_taps - 1);
}

/* The numerator can match the first terms of the series times the denominator exactly, which leaves
 * the denominator to predict the later ones. */
static sb_status fit_denominator(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_numbers series = plan->options.series;
    const int64_t margin = plan->feedback_taps - 1;
    const int64_t rows =
        series.count - plan->taps + (plan->options.form == SB_FORM_TOEPLITZ ? margin : 0);
    const double *padded = sb_padded(plan->scratch, series, margin, margin).items;
    bool *held = SB_NEW(plan->scratch, plan->feedback_taps, bool);
    SB_TRY(plan->scratch->status);
    if (sb_all_within((sb_numbers){series.items + plan->taps, series.count - plan->taps}, 0))
        return SB_OK; /* the numerator alone is exact */
    held[0] = true;
    const sb_fit fit = {{padded + plan->taps, rows + margin},
                        NULL,
                        plan->feedback_taps,
                        held,
                        plan->options.loading};
    SB_TRY(sb_fit_taps(plan->context, &fit, filter->feedback, &filter->figure));
    filter->figure *= (double)rows;
    return SB_OK;
}

static sb_status design_rational(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_numbers series = plan->options.series;
    const sb_numbers below = {filter->feedback, plan->feedback_taps};
    SB_TRY(sb_require_motion(plan->context, plan->series_name, series));
    SB_TRY(fit_denominator(plan, filter));
    const sb_numbers product = sb_polynomial_product(plan->scratch, series, below);
    SB_TRY(plan->scratch->status);
    memcpy(filter->taps, product.items, plan->taps * sizeof *filter->taps);

    const bool stable = sb_zeros_outside(plan->scratch, below, STABLE_RADIUS);
    sb_operator_note(filter, "is_stable", NULL, stable);
    if (stable)
        return note_impulse_response(plan, filter, series.count);
    filter->doubtful = true;
    SB_REQUIRE(plan->context, !plan->from_record, "%s", plan->method->doubt);
    return SB_OK;
}

const sb_operator_method sb_apply_method = {
    .name = "apply", .plan = plan_apply, .design = design_apply};

const sb_operator_method sb_inverse_method = {
    .name = "inverse",
    .uses_wavelet = true,
    .divides_by_wavelet = true,
    .plan = plan_inverse,
    .design = design_inverse,
};

const sb_operator_method sb_rational_method = {
    .name = "rational",
    .uses_series = true,
    .figure = {"squared_error", "Squared error"},
    .doubt = "the denominator is not minimum phase, so it cannot filter: --form toeplitz gives one "
             "that is",
    .defaults = {.form = SB_FORM_COVARIANCE},
    .plan = plan_rational,
    .design = design_rational,
};
