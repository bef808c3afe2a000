/* Operators that turn a known wavelet into something else: a spike, another wavelet, or the highest
 * peak above the noise (Claerbout 1963, II to IV and VI). All solve one Toeplitz system, whose
 * right side is a piece of the cross-correlation of the desired output with the wavelet. */
#include "numeric/vector.h"
#include "trace/correlation.h"

#include <math.h>

static const sb_numbers spike = {(const double[]){1}, 1};

/* The delays at which the desired output can start within the actual one. */
static int64_t delay_count(const sb_operator_plan *plan)
{
    return plan->options.wavelet.count + plan->taps - 1;
}

static sb_status plan_spike(sb_operator_plan *plan)
{
    SB_TRY(sb_require_wavelet(plan));
    plan->taps = plan->taps ? plan->taps : plan->options.wavelet.count;
    SB_REQUIRE(plan->context,
               plan->delay == SB_AUTOMATIC_DELAY ||
                   (plan->delay >= 0 && plan->delay < delay_count(plan)),
               "--delay %lld lies outside the filtered wavelet: keep it from 0 to %lld",
               (long long)plan->delay, (long long)delay_count(plan) - 1);
    return sb_require_one_noise(plan);
}

static sb_status plan_shape(sb_operator_plan *plan)
{
    SB_REQUIRE(plan->context, plan->options.desired.count > 0,
               "filter shape needs --desired LIST, the output wanted for each wavelet");
    SB_TRY(sb_require_motion(plan->context, "--desired", plan->options.desired));
    return plan_spike(plan);
}

static sb_status plan_matched(sb_operator_plan *plan)
{
    SB_TRY(plan_spike(plan));
    if (plan->delay == SB_AUTOMATIC_DELAY)
        plan->delay = (delay_count(plan) - 1) / 2;
    return SB_OK;
}

static double *reversed(sb_pool *pool, sb_numbers values)
{
    double *copy = SB_NEW(pool, values.count, double);
    for (int64_t i = 0; copy && i < values.count; i++)
        copy[i] = values.items[values.count - 1 - i];
    return copy;
}

/* The right sides for all delays overlap in one array: that of delay d starts d before `*sides`. */
static sb_status right_sides(sb_pool *pool, const sb_operator_plan *plan, sb_numbers desired,
                             const double **sides)
{
    const sb_numbers wavelet = plan->options.wavelet;
    SB_TRY(sb_require_motion(plan->context, plan->wavelet_name, wavelet));
    const sb_numbers backwards = {reversed(pool, wavelet), wavelet.count};
    SB_TRY(pool->status);
    const sb_numbers cross = sb_polynomial_product(pool, desired, backwards);
    const double *padded = sb_padded(pool, cross, plan->taps, plan->taps).items;
    SB_TRY(pool->status);
    *sides = padded + delay_count(plan);
    return SB_OK;
}

/* The error at every delay without a solve for each. The inverse of a Toeplitz matrix differs from
 * itself shifted down the diagonal only by the outer products of the prediction-error filter and of
 * its reverse, so the fitted energy changes by two squares from one delay to the next. */
static sb_status errors_by_delay(const sb_operator_plan *plan, const double *acf,
                                 const double *sides, double desired_energy, double *errors)
{
    const int64_t taps = plan->taps;
    double *forward = SB_NEW(plan->scratch, taps, double);
    SB_TRY(plan->scratch->status);
    SB_TRY(sb_solve_from_acf(plan, taps, acf, NULL, forward));
    const double *backward = reversed(plan->scratch, (sb_numbers){forward, taps});
    SB_TRY(plan->scratch->status);
    const double power = sb_dot(taps, forward, acf);
    double fitted = 0;
    for (int64_t delay = delay_count(plan) - 1; delay >= 0; delay--) {
        const double gained = sb_dot(taps, backward, sides - delay);
        const double lost = sb_dot(taps, forward, sides - delay - 1);
        fitted += (gained * gained - lost * lost) / power;
        errors[delay] = fmax(desired_energy - fitted, 0);
    }
    return SB_OK;
}

/* The delay of least error, or the earliest of those that differ only by rounding. */
static int64_t best_delay(sb_numbers errors, double desired_energy)
{
    int64_t best = 0;
    for (int64_t delay = 1; delay < errors.count; delay++)
        if (errors.items[delay] < errors.items[best] - 1e-13 * desired_energy)
            best = delay;
    return best;
}

static sb_status solve(const sb_operator_plan *plan, const double *acf, const double *sides,
                       int64_t delay, sb_operator *filter)
{
    SB_TRY(sb_solve_from_acf(plan, plan->taps, acf, sides - delay, filter->taps));
    filter->first_lag = -delay;
    filter->figure = sb_dot(plan->taps, filter->taps, sides - delay);
    sb_operator_note(filter, "delay", "Delay", (double)delay);
    sb_operator_note_list(filter, "output", "Filtered wavelet",
                          sb_polynomial_product(&filter->pool, plan->options.wavelet,
                                                (sb_numbers){filter->taps, plan->taps}));
    return SB_OK;
}

/* Equation III-8. Samples of noise count with their energy over the wavelet's length. */
static sb_status design_shape(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_numbers desired =
        plan->options.kind == SB_OPERATOR_SHAPE ? plan->options.desired : spike;
    const sb_operator_options *options = &plan->options;
    const double span = options->noise_series.count ? (double)options->wavelet.count : 1;
    const double energy = sb_dot(desired.count, desired.items, desired.items);
    const double *sides = NULL;
    double *acf = SB_NEW(plan->scratch, plan->taps, double);
    SB_TRY(plan->scratch->status);
    SB_TRY(right_sides(plan->scratch, plan, desired, &sides));
    sb_add_autocorrelation(options->wavelet, 1, plan->taps, acf);
    SB_TRY(sb_add_noise_acf(plan, options->noise_weight * span, acf));
    acf[0] *= 1 + options->loading;

    int64_t delay = plan->delay;
    if (delay == SB_AUTOMATIC_DELAY) {
        double *errors = SB_NEW(&filter->pool, delay_count(plan), double);
        SB_TRY(filter->pool.status);
        SB_TRY(errors_by_delay(plan, acf, sides, energy, errors));
        const sb_numbers all = {errors, delay_count(plan)};
        sb_operator_note_list(filter, "squared_errors", "Error by delay", all);
        delay = best_delay(all, energy);
    }
    SB_TRY(solve(plan, acf, sides, delay, filter));
    filter->figure = fmax(energy - filter->figure, 0);
    filter->doubtful = filter->figure > 0.9 * energy;
    return SB_OK;
}

/* A taper that weakens the onset leaves an operator for another wavelet, perhaps of the other sign.
 */
static sb_status design_polarity(const sb_operator_plan *plan, sb_operator *filter)
{
    SB_TRY(design_shape(plan, filter));
    const sb_numbers output = sb_polynomial_product(plan->scratch, plan->untapered,
                                                    (sb_numbers){filter->taps, plan->taps});
    SB_TRY(plan->scratch->status);
    const double peak = output.items[-filter->first_lag];
    SB_REQUIRE(plan->context, peak > 0 && sb_all_within(output, peak),
               "the operator misplaces the very arrival that it was designed on: start %s well "
               "before the onset, lower --taper, or use --delay best",
               plan->wavelet_name);
    return SB_OK;
}

/* Equation IV-4, without its scale factor. */
static sb_status design_matched(const sb_operator_plan *plan, sb_operator *filter)
{
    const double *sides = NULL;
    double *acf = SB_NEW(plan->scratch, plan->taps, double);
    SB_TRY(plan->scratch->status);
    SB_TRY(right_sides(plan->scratch, plan, spike, &sides));
    SB_TRY(sb_noise_acf_or_white(plan, acf));
    return solve(plan, acf, sides, plan->delay, filter);
}

#define WAVELET_METHOD(kind_name)                                                                  \
    .name = (kind_name), .uses_wavelet = true, .uses_noise = true, .divides_by_wavelet = true
#define SQUARED_ERROR                                                                              \
    .figure = {"squared_error", "Squared error"},                                                  \
    .doubt = "the output has under a tenth of the energy wanted: try --delay best, or more --taps"

const sb_operator_method sb_spike_method = {
    WAVELET_METHOD("spike"), SQUARED_ERROR,          .defaults = {.noise_weight = 1},
    .plan = plan_spike,      .design = design_shape,
};

const sb_operator_method sb_shape_method = {
    WAVELET_METHOD("shape"), SQUARED_ERROR,          .defaults = {.noise_weight = 1},
    .plan = plan_shape,      .design = design_shape,
};

const sb_operator_method sb_polarity_method = {
    WAVELET_METHOD("polarity"),
    SQUARED_ERROR,
    .defaults = {.delay = {SB_AUTOMATIC_DELAY}, .noise_weight = 2, .taper = NAN, .loading = 0.05},
    .plan = plan_spike,
    .design = design_polarity,
};

const sb_operator_method sb_matched_method = {
    WAVELET_METHOD("matched"),
    .figure = {"power_ratio", "Peak over noise"},
    .defaults = {.delay = {SB_AUTOMATIC_DELAY}},
    .plan = plan_matched,
    .design = design_matched,
};
