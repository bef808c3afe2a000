/* Delay and sum, with equal weights or by the inverse of each channel's whitened noise power. */
#include "methods/methods.h"
#include "numeric/vector.h"

#include <math.h>

enum { WEIGHTING_SEGMENT = 64 };

static double mean_power(const sb_screening *screening, int64_t own, const sb_spans *spans,
                         int64_t shift)
{
    double sum = 0, count = 0;
    for (const sb_range *span = spans->items; span < spans->items + spans->count; span++) {
        const sb_range cells =
            sb_screening_cells(screening, (sb_range){span->first + shift, span->count});
        for (int64_t i = cells.first; i < sb_end(cells); i++) {
            const double power = screening->cell_power[own * screening->cell_count + i];
            sum += isnan(power) ? 0 : power;
            count += !isnan(power);
        }
    }
    return sum / count;
}

static sb_status weigh(sb_context *context, const sb_design_task *task, const sb_spans *spans,
                       const sb_filter *filter)
{
    for (int64_t k = 0; k < filter->own.count; k++) {
        const int64_t channel = filter->own.first + k;
        const double power =
            mean_power(task->noise->request.screening, k, spans, task->shifts[channel]);
        for (int64_t beam = 0; beam < filter->beams; beam++)
            *sb_filter_taps(filter, beam, k) =
                sb_one_beam(filter, beam).amplitudes[channel] / power;
    }
    for (int64_t beam = 0; beam < filter->beams; beam++) {
        const sb_filter one = sb_one_beam(filter, beam);
        double gain = sb_dot(one.own.count, one.amplitudes + one.own.first, one.taps);
        sb_sum(context, &gain, 1);
        SB_REQUIRE(context, isfinite(gain) && gain > 0,
                   "--weighted needs noise on every channel, and one is silent: leave it out with "
                   "--channels");
        for (int64_t k = 0; k < one.own.count; k++)
            one.taps[k] /= gain;
    }
    return SB_OK;
}

static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    (void)findings;
    if (!task->options->weighted) {
        sb_add_stack_taps(task->filters);
        return SB_OK;
    }
    SB_POOL(pool, context);
    SB_TRY(weigh(context, task, &task->noise->usable, task->filters));
    for (int fold = 0; fold < task->held_out; fold++) {
        const sb_spans others =
            sb_spans_without(&pool, &task->noise->usable, &task->noise->fold[fold]);
        SB_TRY(sb_agree(context, pool.status));
        SB_TRY(weigh(context, task, &others, &task->filters[1 + fold]));
    }
    return SB_OK;
}

static sb_status lags(sb_context *context, sb_method_setup *method)
{
    const sb_beam_options *o = method->options;
    SB_REQUIRE(context, !o->weighted || o->noise.count > 0 || o->redesign_s > 0,
               "--weighted needs --noise A/B to measure each channel's noise in");
    method->lags = (sb_range){0, 1};
    method->segment = o->weighted ? WEIGHTING_SEGMENT : 0;
    return SB_OK;
}

const sb_method sb_stack_beam = {" weighted prewhiten ", .lags = lags, .design = design};
