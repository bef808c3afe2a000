/* The table of kinds, and what every design goes through. */
#include "trace/operator.h"

#include "core/log.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "record/source.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double WINDOW_TAPER = 0.2;

static const sb_operator_method *find_method(sb_operator_kind kind)
{
    static const sb_operator_method *const methods[] = {
        [SB_OPERATOR_APPLY] = &sb_apply_method,
        [SB_OPERATOR_SPIKE] = &sb_spike_method,
        [SB_OPERATOR_SHAPE] = &sb_shape_method,
        [SB_OPERATOR_MATCHED] = &sb_matched_method,
        [SB_OPERATOR_MAX_ENERGY] = &sb_max_energy_method,
        [SB_OPERATOR_PREDICT] = &sb_predict_method,
        [SB_OPERATOR_BURG] = &sb_burg_method,
        [SB_OPERATOR_LMS] = &sb_lms_method,
        [SB_OPERATOR_WIENER] = &sb_wiener_method,
        [SB_OPERATOR_FIT] = &sb_fit_method,
        [SB_OPERATOR_RATIO] = &sb_ratio_method,
        [SB_OPERATOR_BAND] = &sb_band_method,
        [SB_OPERATOR_MINIMUM_PHASE] = &sb_minimum_phase_method,
        [SB_OPERATOR_INVERSE] = &sb_inverse_method,
        [SB_OPERATOR_RATIONAL] = &sb_rational_method,
        [SB_OPERATOR_POLARITY] = &sb_polarity_method,
    };
    return (unsigned)kind < SB_COUNT(methods) ? methods[kind] : NULL;
}

sb_operator_options sb_operator_defaults(sb_operator_kind kind)
{
    const sb_operator_method *method = find_method(kind);
    sb_operator_options options = method ? method->defaults : (sb_operator_options){0};
    options.kind = kind;
    return options;
}

static sb_status check_lists(sb_context *context, const sb_operator_options *options)
{
    const struct {
        const char *name;
        sb_numbers values;
    } lists[] = {
        {"wavelet", options->wavelet},
        {"signal-acf", options->signal_acf},
        {"signal-psd", options->signal_psd},
        {"noise-series", options->noise_series},
        {"noise-acf", options->noise_acf},
        {"noise-psd", options->noise_psd},
        {"cross-correlation", options->cross_correlation},
        {"series", options->series},
        {"imaginary", options->imaginary},
        {"acf", options->acf},
        {"desired", options->desired},
        {"hold", options->hold},
        {"hold-at", options->hold_at},
        {"frequencies", options->frequencies},
        {"amplitudes", options->amplitudes},
        {"coefficients", options->coefficients},
        {"feedback", options->feedback},
    };
    for (int i = 0; i < SB_COUNT(lists); i++) {
        const sb_numbers values = lists[i].values;
        SB_REQUIRE(context, values.count == 0 || (values.count > 0 && values.items),
                   "--%s has a count but no values", lists[i].name);
        SB_REQUIRE(context, sb_all_within(values, 1e100),
                   "--%s holds a value that is missing or above 1e100: remove it, or rescale",
                   lists[i].name);
    }
    return SB_OK;
}

static sb_status count_samples(const sb_operator_plan *plan, const char *name, sb_length length,
                               int64_t *samples)
{
    const double rate = plan->options.sample_rate_hz;
    SB_REQUIRE(plan->context, length.seconds == 0 || rate > 0,
               "--%s %gs needs a sample rate: add --sample-rate, or give a count of samples", name,
               length.seconds);
    *samples = sb_length_samples(length, rate);
    SB_REQUIRE(plan->context, length.seconds == 0 || *samples != 0,
               "--%s %gs is less than one sample of %g s: lengthen it", name, length.seconds,
               1 / rate);
    SB_REQUIRE(plan->context, *samples == SB_AUTOMATIC_DELAY || llabs(*samples) < (1 << 26),
               "--%s is %lld samples, far more than any operator may span: shorten it", name,
               (long long)*samples);
    return SB_OK;
}

sb_status sb_operator_begin(sb_context *context, const sb_operator_options *options,
                            sb_operator_plan *plan)
{
    *plan = (sb_operator_plan){.context = context,
                               .options = *options,
                               .wavelet_name = "--wavelet",
                               .series_name = "--series",
                               .noise_name = "--noise-series",
                               .method = find_method(options->kind),
                               .feedback_taps = 1};
    SB_REQUIRE(context, plan->method, "there is no operator of kind %d", (int)options->kind);
    SB_REQUIRE(context, options->sample_rate_hz >= 0 && isfinite(options->sample_rate_hz),
               "--sample-rate must be above 0");
    SB_REQUIRE(context, options->loading >= 0 && isfinite(options->loading),
               "--loading %g is negative: give a small fraction, such as 0.001", options->loading);
    SB_REQUIRE(context, !(options->taper < 0 || options->taper > 0.5),
               "--taper %g is not a fraction from 0 to 0.5", options->taper);
    SB_REQUIRE(context, !plan->method->defaults.noise_weight || options->noise_weight > 0,
               "--noise-weight must be above 0");
    SB_TRY(check_lists(context, options));
    SB_TRY(count_samples(plan, "taps", options->taps, &plan->taps));
    SB_TRY(count_samples(plan, "delay", options->delay, &plan->delay));
    SB_TRY(count_samples(plan, "gap", options->gap, &plan->gap));
    SB_REQUIRE(context, plan->taps >= 0 && plan->gap >= 0, "--taps and --gap cannot be negative");
    return SB_OK;
}

sb_status sb_operator_settle(sb_operator_plan *plan)
{
    SB_TRY(plan->method->plan(plan));
    const int64_t most = plan->dense ? SB_MOST_DENSE_TAPS : SB_MOST_OPERATOR_TAPS;
    const int64_t taps = sb_max(plan->taps, plan->feedback_taps);
    SB_REQUIRE(plan->context, taps <= most,
               "the operator would have %lld taps, and filter %s allows %lld: shorten it",
               (long long)taps, plan->method->name, (long long)most);
    return SB_OK;
}

int64_t sb_operator_most_reach(const sb_operator_plan *plan)
{
    const int64_t delay = plan->delay == SB_AUTOMATIC_DELAY ? plan->options.wavelet.count
                                                            : (int64_t)llabs(plan->delay);
    return plan->taps + delay;
}

int64_t sb_operator_work_bytes(const sb_operator_plan *plan)
{
    enum { COPIES = 8, GRID_VALUES_PER_TAP = 400, MATRICES = 3 };
    const sb_operator_options *options = &plan->options;
    const int64_t taps = plan->taps + plan->feedback_taps;
    const int64_t samples =
        options->series.count + options->wavelet.count + options->noise_series.count;
    return (int64_t)sizeof(double) *
           (COPIES * (samples + sb_operator_most_reach(plan)) + GRID_VALUES_PER_TAP * taps +
            (plan->dense ? MATRICES * taps * taps : 0));
}

void sb_operator_note_list(sb_operator *filter, const char *key, const char *label,
                           sb_numbers values)
{
    if (filter->finding_count < SB_MOST_FINDINGS)
        filter->findings[filter->finding_count++] = (sb_operator_finding){key, label, values};
}

void sb_operator_note(sb_operator *filter, const char *key, const char *label, double number)
{
    sb_operator_note_list(filter, key, label, (sb_numbers){NULL, 1});
    sb_operator_finding *finding = &filter->findings[filter->finding_count - 1];
    finding->number = number;
    finding->values.items = &finding->number;
}

sb_numbers sb_operator_values(const sb_operator *filter, const char *key)
{
    for (int i = 0; i < filter->finding_count; i++)
        if (strcmp(filter->findings[i].key, key) == 0)
            return filter->findings[i].values;
    return (sb_numbers){0};
}

static sb_numbers tapered(sb_pool *pool, sb_numbers wavelet, double fraction)
{
    double *values = SB_NEW(pool, wavelet.count, double);
    for (int64_t t = 0; values && t < wavelet.count; t++)
        values[t] = wavelet.items[t] * sb_tukey(t, wavelet.count, 2 * fraction);
    return (sb_numbers){values, wavelet.count};
}

static sb_status fill(sb_operator_plan plan, sb_operator *filter)
{
    SB_POOL(scratch, plan.context);
    filter->taps = SB_NEW(&filter->pool, plan.taps, double);
    filter->feedback = SB_NEW(&filter->pool, plan.feedback_taps, double);
    filter->past_outputs = SB_NEW(&filter->pool, plan.feedback_taps, double);
    SB_TRY(filter->pool.status);
    filter->feedback[0] = 1;
    const double usual_taper = plan.signal_is_window ? WINDOW_TAPER : 0;
    const double taper = isnan(plan.options.taper) ? usual_taper : plan.options.taper;
    plan.scratch = &scratch;
    plan.untapered = plan.options.wavelet;
    if (taper > 0)
        plan.options.wavelet = tapered(&scratch, plan.untapered, taper);
    SB_TRY(scratch.status);
    SB_TRY(plan.method->design(&plan, filter));
    SB_TRY(scratch.status);

    const sb_numbers taps = {filter->taps, filter->tap_count};
    SB_REQUIRE(plan.context, sb_all_within(taps, 1e300),
               "the taps overflow: rescale the numbers, or add --loading");
    sb_operator_note_list(filter, "taps", "Taps", taps);
    sb_operator_note_list(filter, "feedback", filter->feedback_count > 1 ? "Feedback" : NULL,
                          (sb_numbers){filter->feedback, filter->feedback_count});
    sb_operator_note(filter, "first_lag", filter->first_lag ? "First lag" : NULL,
                     (double)filter->first_lag);
    if (plan.method->figure.key)
        sb_operator_note(filter, plan.method->figure.key, plan.method->figure.heading,
                         filter->figure);
    return filter->pool.status;
}

static sb_status create(const sb_operator_plan *plan, sb_operator **filter)
{
    SB_TIMED(plan->context, SB_STAGE_SOLVE);
    sb_operator *made = *filter = malloc(sizeof *made);
    if (!made)
        return SB_FAIL(plan->context, SB_FAILED, "out of memory for an operator");
    *made = (sb_operator){.pool = {.context = plan->context},
                          .tap_count = plan->taps,
                          .feedback_count = plan->feedback_taps};
    const sb_status status = fill(*plan, made);
    if (status != SB_OK) {
        sb_operator_destroy(made);
        *filter = NULL;
    }
    return status;
}

static void destroy(void *filter) { sb_operator_destroy(filter); }

sb_status sb_operator_create(sb_pool *pool, const sb_operator_plan *plan, sb_operator **filter)
{
    SB_TRY(create(plan, filter));
    return sb_defer(pool, destroy, *filter);
}

sb_status sb_operator_design(sb_context *context, const sb_operator_options *options,
                             sb_operator **filter)
{
    sb_operator_plan plan;
    *filter = NULL;
    SB_TRY(sb_operator_begin(context, options, &plan));
    SB_TRY(sb_operator_settle(&plan));
    return create(&plan, filter);
}

void sb_operator_destroy(sb_operator *filter)
{
    if (filter)
        sb_pool_release(&filter->pool);
    free(filter);
}
