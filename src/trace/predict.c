/* Prediction-error operators: 1, a gap of zeros, and minus the best predictor (Claerbout FGDP 7-1).
 */
#include "numeric/vector.h"
#include "trace/correlation.h"
#include "trace/fit.h"

static sb_status plan_predict(sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    plan->dense = options->form == SB_FORM_COVARIANCE;
    if (options->acf.count > 0) {
        SB_REQUIRE(plan->context, options->series.count == 0, "give --series or --acf, not both");
        SB_REQUIRE(plan->context, !plan->dense,
                   "--form covariance needs samples: give --series in place of --acf");
        plan->taps = plan->taps ? plan->taps : options->acf.count;
        return sb_require_gap(plan);
    }
    SB_TRY(sb_require_series(plan));
    SB_TRY(sb_require_gap(plan));
    return sb_require_samples(plan, plan->series_name, options->series.count,
                              plan->dense ? 2 * plan->taps - 1 - plan->gap : plan->taps);
}

static sb_status design_covariance(const sb_operator_plan *plan, sb_operator *filter)
{
    bool *held = SB_NEW(plan->scratch, plan->taps, bool);
    SB_TRY(plan->scratch->status);
    for (int64_t j = 0; j < plan->gap; j++)
        held[j] = true;
    const sb_fit fit = {plan->options.series, NULL, plan->taps, held, plan->options.loading};
    return sb_fit_taps(plan->context, &fit, filter->taps, &filter->figure);
}

static sb_status design_toeplitz(const sb_operator_plan *plan, sb_operator *filter)
{
    const sb_operator_options *options = &plan->options;
    const int64_t count = plan->taps - plan->gap;
    double *acf = SB_NEW(plan->scratch, plan->taps, double);
    SB_TRY(plan->scratch->status);
    if (options->series.count > 0)
        sb_add_autocorrelation(options->series, 1 / (double)options->series.count, plan->taps, acf);
    SB_TRY(sb_add_given_acf(plan->context, "--acf", options->acf, 1, plan->taps, acf));
    const double power = acf[0], load = options->loading * power, *ahead = acf + plan->gap;
    acf[0] += load;

    double *predictor = filter->taps + plan->gap;
    SB_TRY(sb_solve_from_acf(plan, count, acf, ahead, predictor));
    filter->figure =
        power - sb_dot(count, predictor, ahead) - load * sb_dot(count, predictor, predictor);
    for (int64_t j = 0; j < count; j++)
        predictor[j] = 0 - predictor[j];
    return SB_OK;
}

static sb_status design_predict(const sb_operator_plan *plan, sb_operator *filter)
{
    const bool sampled = plan->options.series.count > 0;
    SB_TRY(sb_require_motion(plan->context, sampled ? plan->series_name : "--acf",
                             sampled ? plan->options.series : plan->options.acf));
    filter->taps[0] = 1;
    return plan->dense ? design_covariance(plan, filter) : design_toeplitz(plan, filter);
}

const sb_operator_method sb_predict_method = {
    .name = "predict",
    .uses_series = true,
    .figure = {"error_power", "Error power"},
    .defaults = {.gap = {1}},
    .plan = plan_predict,
    .design = design_predict,
};
