/* `beam`: check the options, plan, choose the channels, and run. */
#include "core/log.h"
#include "core/summary.h"
#include "design/by_frequency.h"
#include "health/health.h"
#include "health/repair.h"
#include "jobs/beam/beam_results.h"
#include "jobs/beam/beam_setup.h"
#include "jobs/jobs.h"
#include "numeric/blas.h"
#include "parallel/memory.h"

#include <stdio.h>

sb_status sb_assess_beam_health(sb_pool *pool, sb_beam_setup *setup)
{
    if (setup->job.source->channels->condition)
        return SB_OK;
    const sb_beam_options *o = setup->options;
    sb_health_request request = {setup->settings->health, o->precision, &setup->noise,
                                 .tolerance = o->tolerance};
    request.options.keep_bursts |= o->keep_transients;
    /* These describe the channels as they were recorded. */
    if (o->amplitudes || o->calibration || o->spectra || setup->arrival.count > 0 ||
        sb_aligns(&setup->settings->align))
        request.options.gains = SB_GAINS_GIVEN;
    return sb_assess_health(pool, setup->job.source, &request, &setup->job.source);
}

/* When one design serves the whole record, or all grow from one, the job has only the channels that
 * are fit for it. */
static sb_status keep_fit_channels(sb_pool *pool, sb_beam_setup *setup, sb_fit_channels *fit)
{
    sb_beam_job *job = &setup->job;
    const sb_spans all = {pool, &(sb_range){0, job->source->sample_count}, 1};
    SB_TRY(sb_find_fit_channels(pool, setup, setup->noise.count > 0 ? &setup->noise : &all, fit));
    job->source = fit->screening.record.source;
    job->shape = fit->shape;
    for (int64_t k = 0; k < job->shape.channels; k++)
        fit->indices[k] = k;
    setup->fit = fit;
    return SB_OK;
}

/* The grid is of the ranks that share a design. */
static sb_status create_grid(sb_pool *pool, const sb_beam_plan *plan, sb_beam_setup *setup)
{
    SB_POOL(division, pool->context);
    SB_TRY(sb_divide_ranks(&division, setup->job.at_once));
    return sb_grid_create(pool, plan->matrices.shape, &setup->grid);
}

static void record_plan(const sb_beam_setup *setup, const sb_beam_plan *plan)
{
    const sb_beam_job *job = &setup->job;
    const sb_grid *grid = &setup->grid;
    char shape[32];
    snprintf(shape, sizeof shape, "%dx%d", grid->rows, grid->columns);
    sb_sink_text(job->sink, "/", "method", sb_method_names[setup->options->method]);
    sb_sink_text(job->sink, "/", "grid", shape);
    sb_sink_integer(job->sink, "/", "taps", job->shape.lags.count);
    if (!setup->method.bins)
        return;
    sb_blas_warn_if_slow(job->context);
    const int64_t order =
        plan->space == SB_SPACE_SNAPSHOTS ? plan->noise.snapshots : job->shape.channels;
    if (plan->method.solves_bins)
        sb_sink_text(job->sink, "/", "space", sb_space_names[plan->space]);
    sb_sink_text(job->sink, "/", "kernels", sb_matrix_back_end(grid, job->precision, order));
    sb_sink_text(job->sink, "/", "blas", sb_blas_name());
}

sb_status sb_run_beam(sb_context *context, sb_source *source, const sb_beam_settings *settings,
                      uint64_t hash, sb_sink *sink)
{
    SB_POOL(pool, context);
    sb_beam_setup setup;
    sb_beam_plan plan;
    sb_fit_channels fit;
    SB_TRY(sb_prepare_beam_job(&pool, source, settings, sb_ranks(context), &setup, &plan));
    SB_TRY(sb_assess_beam_health(&pool, &setup));
    const sb_repair_request repair = {setup.job.shape.lags.count, &setup.job.shape.steering,
                                      &setup.noise, .read_whole = true};
    SB_TRY(sb_repair_record(&pool, setup.job.source, &repair, &setup.job.source));
    setup.job.sink = sink;
    setup.job.options = hash;
    setup.verdicts = SB_NEW(&pool, source->channel_count, sb_verdict);
    SB_TRY(sb_agree(context, pool.status));
    if (!setup.job.stretch || setup.method.row->advance)
        SB_TRY(keep_fit_channels(&pool, &setup, &fit));
    if (settings->options.taps.samples == SB_AUTOMATIC_TAPS)
        SB_TRY(sb_choose_taps(&pool, &setup, &plan));
    SB_TRY(sb_agree(context, create_grid(&pool, &plan, &setup)));
    setup.matrix_memory = sb_job_memory(context) - plan.held_bytes;
    record_plan(&setup, &plan);
    SB_TRY(sb_obtain_calibration(&pool, &setup));
    if (setup.method.row->caveat)
        sb_remark(context, "%s", setup.method.row->caveat);
    SB_TRY(sb_run_beam_job(&setup.job));
    SB_TRY(sb_report_aim(context, &setup.aim, setup.job.source, sink));
    return sb_report_alignment(context, &setup.alignment, setup.job.source, sink);
}
