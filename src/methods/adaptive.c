/* Adaptive beams. They start from the stack after one pass over the noise, and each later stretch
 * has the taps that the update had reached when it began. */
#include "design/in_time.h"
#include "methods/families.h"
#include "methods/frost.h"
#include "parallel/stop.h"
#include "record/aligned.h"

#include <math.h>
#include <string.h>

static const double USUAL_STEP = 0.1;

/* The filters are renewed once in so many of their lengths, or of the shortest. */
enum { RENEWAL_LENGTHS = 4, SHORTEST_LENGTH = 64 };

static sb_status check(sb_pool *pool, const sb_source *source, sb_method_setup *method)
{
    const sb_beam_options *o = method->options;
    SB_REQUIRE(pool->context, o->step >= 0 && o->step <= 1,
               "--step %g is the share of each error that is corrected: give one up to 1", o->step);
    SB_REQUIRE(pool->context, o->noise.count > 0,
               "--method adaptive needs --noise A/B, to start from");
    sb_adaptation *rule = method->parameters = SB_NEW(pool, 1, sb_adaptation);
    SB_TRY(pool->status);
    *rule = (sb_adaptation){o->step > 0 ? o->step : USUAL_STEP, o->sign_update, o->keep_transients};
    SB_TRY(sb_windows_samples(pool, source, "--freeze", o->freeze, &rule->frozen));
    for (int64_t i = 0; i < method->excluded.count; i++)
        sb_spans_add(&rule->frozen, method->excluded.items[i]);
    method->carried = sb_carried_values(method->lags.count);
    method->renewal = RENEWAL_LENGTHS * sb_max(method->lags.count, SHORTEST_LENGTH);
    return pool->status;
}

static void cost(const sb_method_setup *method, sb_method_cost *cost)
{
    cost->solves_bins = isnan(method->options->loading);
    cost->advance_operations = 4 * (double)(cost->channels * method->lags.count);
    cost->fit.operations = cost->advance_operations * (double)cost->noise_samples;
    cost->fit.bytes = sb_adapt_bytes(sb_ceil_div(cost->channels, cost->ranks), method->lags.count);
}

static sb_carried *carried_by(const sb_design_task *task, int64_t beam)
{
    return (sb_carried *)(task->carried + beam * sb_carried_values(task->filters->lags.count));
}

/* A stated loading is a share of the channels' mean power, as they are whitened. */
static sb_status choose_loading(sb_pool *pool, const sb_design_task *task, double **loading)
{
    sb_lagged lagged = {task, task->filters->lags.count};
    *loading = SB_NEW(pool, lagged.order, double);
    SB_TRY(sb_agree(pool->context, pool->status));
    SB_TRY(sb_choose_loading(pool, false, &lagged));
    **loading = task->options->loading;
    if (!lagged.loading_psd)
        return SB_OK;
    return sb_agree(pool->context,
                    sb_whitened_autocovariance(pool->context, task, lagged.loading_psd,
                                               lagged.order, *loading));
}

static sb_status train(sb_context *context, const sb_design_task *task, const double *loading,
                       int64_t beam, int fold)
{
    SB_POOL(pool, context);
    const sb_filter filter = sb_one_beam(&task->filters[1 + fold], beam);
    sb_adaptation rule = *(const sb_adaptation *)task->parameters;
    rule.keep_transients = true; /* the usable noise has none */
    const sb_spans samples = sb_spans_without(&pool, &task->noise->usable,
                                              fold < 0 ? &(sb_spans){0} : &task->noise->fold[fold]);
    sb_carried *carried = carried_by(task, beam);
    sb_source *aligned;
    sb_range whole;
    SB_TRY(sb_agree_or_stop(context, sb_align_record(&pool, task->record, filter.delay_s,
                                                     task->whitening, &aligned, &whole)));
    *carried = (sb_carried){0};
    memcpy(carried->loading, loading, filter.lags.count * sizeof *loading);
    for (int64_t i = 0; i < samples.count; i++)
        SB_TRY(sb_adapt(context, aligned, &rule, samples.items[i], &filter, carried, NULL));
    return SB_OK;
}

/* The validation filters go first, so that what is carried on is the real filter's. */
static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    SB_POOL(pool, context);
    (void)findings;
    double *loading;
    SB_TRY(choose_loading(&pool, task, &loading));
    for (int64_t beam = 0; beam < task->filters->beams; beam++)
        for (int fold = task->held_out - 1; fold >= -1; fold--)
            SB_TRY(train(context, task, loading, beam, fold));
    return SB_OK;
}

static sb_status advance(sb_context *context, const sb_design_task *task, sb_range samples,
                         sb_advance_log *log)
{
    for (int64_t beam = 0; beam < task->filters->beams; beam++) {
        SB_POOL(pool, context);
        const sb_filter filter = sb_one_beam(task->filters, beam);
        sb_source *aligned;
        sb_range whole;
        SB_TRY(sb_agree(context, sb_align_record(&pool, task->record, filter.delay_s,
                                                 task->whitening, &aligned, &whole)));
        SB_TRY(sb_adapt(context, aligned, task->parameters, samples, &filter,
                        carried_by(task, beam), beam == 0 ? log : NULL));
    }
    return SB_OK;
}

const sb_method sb_adaptive_beam = {SB_LEARNING_KEYS "first-lag step sign-update freeze ",
                                    .lags = sb_lags_in_time,
                                    .check = check,
                                    .cost = cost,
                                    .design = design,
                                    .advance = advance};
