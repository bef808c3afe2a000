/* The maximum-likelihood filter of Capon and Greenfield, designed bin by bin. */
#include "design/band_constraints.h"
#include "design/by_frequency.h"
#include "methods/families.h"

/* Equation 57, by the trapezium rule. */
static double variance(const sb_design_task *task, const sb_responses *responses)
{
    const int64_t last = responses->bins - 1;
    double sum = -(responses->beam_psd[0] + responses->beam_psd[last]) / 2;
    for (int64_t bin = 0; bin <= last; bin++)
        sum += responses->beam_psd[bin];
    return sum * task->record->source->sample_rate_hz / (double)(2 * last);
}

/* The weights meet the constraints of other waves only at the bins, and before the taper. */
static sb_status enforce_constraints(sb_context *context, const sb_design_task *task,
                                     sb_findings *findings)
{
    for (int64_t beam = 0; beam < task->filters->beams && task->waves->count > 0; beam++) {
        SB_POOL(pool, context);
        sb_banded *banded;
        SB_TRY(sb_banded_create(&pool, task, beam, &banded));
        for (int i = 0; i <= task->held_out; i++)
            SB_TRY(sb_enforce_constraints(banded, sb_filter_taps(&task->filters[i], beam, 0),
                                          findings));
    }
    return SB_OK;
}

static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    SB_POOL(pool, context);
    sb_responses responses;
    SB_TRY(sb_design_responses(&pool, task, !task->noise, &responses));
    if (!task->noise)
        findings->variance = variance(task, &responses);
    SB_TRY(sb_responses_to_taps(context, task, &responses));
    return enforce_constraints(context, task, findings);
}

const sb_method sb_capon_beam = {SB_LEARNING_KEYS SB_REFERENCE_KEYS SB_OTHER_WAVE_KEYS
                                 "auto-taps spectra taper calibrate calibration ",
                                 .lags = sb_lags_by_frequency, .cost = sb_cost_by_frequency,
                                 .design = design};
