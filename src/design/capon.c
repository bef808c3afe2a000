/* The maximum-likelihood filter of Capon and Greenfield, designed bin by bin. */
#include "design/frequency.h"

/* Equation 57, by the trapezium rule. */
static double variance(const sb_design_task *task, const sb_responses *responses)
{
    const int64_t last = responses->bins - 1;
    double sum = -(responses->beam_psd[0] + responses->beam_psd[last]) / 2;
    for (int64_t bin = 0; bin <= last; bin++)
        sum += responses->beam_psd[bin];
    return sum * task->record->source->sample_rate_hz / (double)(2 * last);
}

static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    SB_POOL(pool, context);
    sb_responses responses;
    SB_TRY(sb_design_responses(&pool, task, !task->noise, &responses));
    if (!task->noise)
        findings->variance = variance(task, &responses);
    return sb_responses_to_taps(context, task, &responses);
}

const sb_method sb_capon_beam = {.has_taps = true, .takes_spectra = true, .design = design};
