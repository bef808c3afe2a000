/* The refusals that several kinds of operator share. */
#include "numeric/vector.h"
#include "trace/operator.h"

sb_status sb_require_taps(const sb_operator_plan *plan)
{
    SB_REQUIRE(plan->context, plan->taps > 0,
               "filter %s needs --taps, the operator's length: a count, or a duration such as 2s",
               plan->method->name);
    return SB_OK;
}

sb_status sb_require_wavelet(const sb_operator_plan *plan)
{
    SB_REQUIRE(plan->context, plan->options.wavelet.count > 0,
               "filter %s needs a signal: give --wavelet LIST, or a record and --signal A/B",
               plan->method->name);
    return SB_OK;
}

sb_status sb_require_series(const sb_operator_plan *plan)
{
    SB_REQUIRE(plan->context, plan->options.series.count > 0,
               "filter %s needs samples: give --series LIST, or the files of a record",
               plan->method->name);
    return SB_OK;
}

sb_status sb_require_samples(const sb_operator_plan *plan, const char *name, int64_t samples,
                             int64_t needed)
{
    SB_REQUIRE(plan->context, samples >= needed,
               "%s has %lld samples%s, and %lld taps need %lld: lower --taps, or give more samples",
               name, (long long)samples, plan->from_record ? " in a row" : "",
               (long long)plan->taps, (long long)needed);
    return SB_OK;
}

sb_status sb_require_one_noise(const sb_operator_plan *plan)
{
    const sb_operator_options *options = &plan->options;
    const bool sampled = options->noise_series.count > 0;
    SB_REQUIRE(plan->context,
               sampled + (options->noise_acf.count > 0) + (options->noise_psd.count > 0) <= 1,
               "the noise is described twice: keep one of its samples, autocorrelation and "
               "spectrum");
    return sampled
               ? sb_require_samples(plan, plan->noise_name, options->noise_series.count, plan->taps)
               : SB_OK;
}

sb_status sb_require_gap(const sb_operator_plan *plan)
{
    SB_TRY(sb_require_taps(plan));
    SB_REQUIRE(plan->context, plan->gap >= 1, "--gap must be at least 1 sample");
    SB_REQUIRE(plan->context, plan->taps > plan->gap,
               "--taps %lld leaves none to predict with: it counts the gap of %lld, so raise it",
               (long long)plan->taps, (long long)plan->gap);
    return SB_OK;
}

sb_status sb_require_motion(sb_context *context, const char *name, sb_numbers series)
{
    SB_REQUIRE(context, !sb_all_within(series, 0),
               "%s is all zero, so nothing can be designed from it: give samples that vary", name);
    return SB_OK;
}
