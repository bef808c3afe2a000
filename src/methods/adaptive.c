/* The filters that an adaptive beam starts with: the stack, after one pass over the noise. */
#include "design/in_time.h"
#include "methods/frost.h"
#include "parallel/stop.h"
#include "record/aligned.h"

#include <math.h>
#include <string.h>

/* A stated loading is a share of the channels' mean power, as they are whitened. */
static sb_status choose_loading(sb_pool *pool, sb_lagged *lagged)
{
    const sb_design_task *task = lagged->task;
    const double stated = task->options->loading;
    SB_TRY(sb_choose_loading(pool, false, lagged));
    if (isnan(stated))
        return SB_OK;
    lagged->loading = SB_NEW(pool, double, lagged->order);
    SB_TRY(sb_agree(pool->context, pool->status));
    lagged->loading[0] = stated;
    return SB_OK;
}

static sb_status train(sb_context *context, const sb_lagged *lagged, int64_t beam, int trial)
{
    SB_POOL(pool, context);
    const sb_design_task *task = lagged->task;
    const sb_filter filter = sb_one_beam(&task->filters[1 + trial], beam);
    sb_adaptation rule = sb_adaptation_of(task->options, task->frozen);
    rule.keep_transients = true; /* the usable noise has none */
    const sb_spans samples = sb_spans_without(
        &pool, &task->noise->usable, trial < 0 ? &(sb_spans){0} : &task->noise->fold[trial]);
    sb_carried *carried = (sb_carried *)(task->carried + beam * sb_carried_values(lagged->order));
    sb_source *aligned;
    sb_range whole;
    SB_TRY(sb_agree_or_stop(context, sb_align_record(&pool, task->record, filter.delay_s,
                                                     task->whitening, &aligned, &whole)));
    *carried = (sb_carried){0};
    memcpy(carried->loading, lagged->loading, lagged->order * sizeof(double));
    for (int64_t i = 0; i < samples.count; i++)
        SB_TRY(sb_adapt(context, aligned, &rule, samples.items[i], &filter, carried, NULL));
    return SB_OK;
}

/* The trials go first, so that what is carried on is the real filter's. */
static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    SB_POOL(pool, context);
    (void)findings;
    sb_lagged lagged = {task, task->filters->lags.count};
    SB_TRY(choose_loading(&pool, &lagged));
    for (int64_t beam = 0; beam < task->filters->beams; beam++)
        for (int trial = task->trials - 1; trial >= -1; trial--)
            SB_TRY(train(context, &lagged, beam, trial));
    return SB_OK;
}

const sb_method sb_adaptive_beam = {
    .has_taps = true, .in_time = true, .adapts = true, .design = design};
