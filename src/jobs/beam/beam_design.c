/* The design of one stretch: its channels, then for each group of beams their noise, their filters,
 * and what those leave of noise that they have not seen. */
#include "core/log.h"
#include "design/constraints.h"
#include "design/references.h"
#include "health/condition.h"
#include "jobs/beam/beam_setup.h"
#include "numeric/vector.h"
#include "spectral/balance.h"
#include "spectral/lag_window.h"
#include "spectral/snapshots.h"

#include <math.h>
#include <string.h>

typedef struct {
    const sb_beam_setup *setup;
    const sb_spans *windows;
    sb_fit_channels fit;
    sb_calibration calibration; /* of those channels */
    sb_design *design;
    bool *starved; /* set if a failure is for want of samples or sensors */
} stretch_work;

static sb_status describe_fit(sb_pool *pool, const sb_beam_setup *setup, sb_fit_channels *fit)
{
    const sb_source *view = fit->screening.record.source;
    const int64_t count = view->channel_count;
    const int64_t order = setup->method.segment ? setup->options->prewhiten : 0;
    int64_t *at = fit->indices = SB_NEW(pool, count, int64_t);
    double *levels = fit->gain = SB_NEW(pool, count, double);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < count; k++) {
        at[k] = sb_find_channel(setup->job.source, view->channels[k].id, k ? at[k - 1] + 1 : 0);
        levels[k] = fit->screening.health[k].rms > 0 ? fit->screening.health[k].rms : NAN;
    }
    const double level = sb_median(count, levels);
    *fit->gain = level > 0 ? 1 / level : 1;
    fit->whitening = (sb_numbers){order ? fit->screening.whitening : fit->gain, order + 1};
    fit->shape = setup->job.shape;
    SB_TRY(sb_steering_select(pool, &fit->shape.steering, (sb_indices){0}, (sb_indices){at, count},
                              &fit->shape.steering));
    fit->screening.none_fit = sb_stack_divisor(&fit->shape) == 0;
    SB_REQUIRE(pool->context, !fit->screening.none_fit,
               "no channel that holds the wave is fit for use, and %s only serves as a reference "
               "for the noise: see seisbeam info",
               view->channels->id);
    return SB_OK;
}

sb_status sb_find_fit_channels(sb_pool *pool, const sb_beam_setup *setup, const sb_spans *windows,
                               sb_fit_channels *fit)
{
    const sb_beam_job *job = &setup->job;
    if (setup->fit) {
        *fit = *setup->fit;
        fit->shape = job->shape;
        return SB_OK;
    }
    double longest = 0;
    for (int64_t i = 0; i < job->shape.beams * job->shape.channels; i++)
        longest = fmax(longest, fabs(job->shape.delay_s[i]));
    /* Transients are sought in whitened samples, even when the design takes them as they are. */
    const int64_t order = setup->options->prewhiten;
    const sb_screening_request request = {
        *windows, llround(longest * job->source->sample_rate_hz) + 1,
        order ? order : SB_USUAL_WHITENING_ORDER, setup->method.segment};
    SB_TRY(sb_screen_fit_channels(pool, job->source, job->precision, &request, setup->verdicts,
                                  &fit->screening));
    return sb_agree(job->context, describe_fit(pool, setup, fit));
}

static sb_status select_calibration(sb_pool *pool, stretch_work *w)
{
    const sb_calibration *all = &w->setup->job.calibration;
    w->calibration = *all;
    w->calibration.values = SB_NEW(pool, w->fit.shape.channels * all->bins, double complex);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < w->fit.shape.channels; k++)
        memcpy(w->calibration.values + k * all->bins, all->values + w->fit.indices[k] * all->bins,
               all->bins * sizeof *all->values);
    return SB_OK;
}

/* A rank holds the taps of its share of the fit channels, and zeros for the unfit ones after each.
 */
static sb_status prepare(sb_pool *pool, stretch_work *w)
{
    const sb_beam_job *job = &w->setup->job;
    const sb_record *record = &w->fit.screening.record;
    const int64_t count = w->fit.shape.channels;
    sb_design *design = w->design;
    for (int64_t k = 0; k < count; k++) {
        design->offsets[w->fit.indices[k]] = record->offsets[k];
        design->filter.steering.used[w->fit.indices[k]] = true;
    }

    if (w->setup->job.calibration.bins > 0)
        SB_TRY(select_calibration(pool, w));

    const sb_range own = sb_my_share(pool->context, count);
    const int64_t all = job->shape.channels;
    design->filter.own = sb_between(own.first == 0      ? 0
                                    : own.first < count ? w->fit.indices[own.first]
                                                        : all,
                                    sb_end(own) < count ? w->fit.indices[sb_end(own)] : all);
    design->filter.taps = SB_NEW(
        &design->pool, job->shape.beams * design->filter.own.count * job->shape.lags.count, double);
    return design->pool.status;
}

static sb_status create_filters(sb_pool *pool, const stretch_work *w, const sb_beam_group *group,
                                int count, sb_filter *filters)
{
    sb_filter shape = w->fit.shape;
    SB_TRY(sb_agree(pool->context, sb_steering_select(pool, &shape.steering,
                                                      (sb_indices){group->beams, group->count},
                                                      (sb_indices){0}, &shape.steering)));
    for (int i = 0; i < count; i++) {
        filters[i] = shape;
        SB_TRY(sb_filter_create(pool, &filters[i]));
    }
    return SB_OK;
}

static sb_status create_estimator(sb_pool *pool, const stretch_work *w, const sb_design_task *task,
                                  sb_estimator *estimator)
{
    if (w->setup->spectra)
        return sb_stored_estimator(pool, w->setup->spectra, task->record->source, *w->fit.gain,
                                   estimator);
    if (task->options->estimator == SB_ESTIMATOR_BARTLETT)
        return sb_lag_window_estimator(pool, task->noise, task->whitening,
                                       task->memory / SB_LAG_WINDOW_SHARES, estimator);
    return sb_welch_estimator(pool, task->noise, task->whitening, estimator);
}

/* A filter that has learnt nothing is judged on all the windows. */
static sb_status judge(sb_context *context, const stretch_work *w, const sb_design_task *task,
                       sb_beam_spectra *spectra)
{
    if (!task->noise && w->setup->job.has_noise)
        return sb_measure_noise(context, task->record, task->filters, w->windows, spectra);
    for (int fold = 0; fold < task->held_out; fold++)
        SB_TRY(sb_measure_noise(context, task->record, &task->filters[1 + fold],
                                &task->noise->fold[fold], spectra));
    return SB_OK;
}

static void keep_group(const stretch_work *w, const sb_beam_group *group,
                       const sb_design_task *task, const sb_beam_spectra *spectra)
{
    const sb_filter *filter = task->filters;
    const int64_t carried = w->setup->job.carried;
    sb_design *design = w->design;
    const size_t row_bytes = spectra->bins * sizeof(double);
    for (int64_t b = 0; b < group->count; b++) {
        const int64_t beam = group->beams[b];
        for (int64_t k = 0; k < filter->own.count; k++)
            memcpy(sb_filter_taps(&design->filter, beam,
                                  w->fit.indices[filter->own.first + k] - design->filter.own.first),
                   sb_filter_taps(filter, b, k), filter->lags.count * sizeof(double));
        memcpy(design->carried + beam * carried, task->carried + b * carried,
               carried * sizeof(double));
        for (sb_spectrum_kind kind = SB_OF_BEAM; kind < SB_OF_SENSOR; kind++)
            memcpy(sb_spectrum_of(&design->noise, kind, beam), sb_spectrum_of(spectra, kind, b),
                   row_bytes);
    }
    memcpy(sb_spectrum_of(&design->noise, SB_OF_SENSOR, 0),
           sb_spectrum_of(spectra, SB_OF_SENSOR, 0), row_bytes);
    design->noise.samples = spectra->samples;
}

/* The first group has the first beam, and speaks for the stretch. */
static sb_status design_group(const stretch_work *w, const sb_beam_group *group,
                              sb_design_facts *facts)
{
    const sb_beam_setup *setup = w->setup;
    const sb_beam_options *options = setup->options;
    sb_context *context = setup->job.context;
    SB_POOL(pool, context);
    sb_noise noise = {0};
    sb_estimator estimator;
    sb_other_waves waves;
    sb_filter filters[1 + SB_MOST_FOLDS];
    sb_design_task task = {options,
                           setup->method.parameters,
                           &w->fit.screening.record,
                           group->shifts,
                           .whitening = w->fit.whitening,
                           .grid = &setup->grid,
                           .space = setup->settings->space,
                           .memory = setup->matrix_memory,
                           .calibration = w->calibration,
                           .waves = &waves,
                           .carried = SB_NEW(&pool, group->count * setup->job.carried, double),
                           .filters = filters};
    if (setup->method.segment) {
        const sb_noise_request request = {&w->fit.screening,
                                          *w->windows,
                                          group->shifts,
                                          setup->method.segment,
                                          setup->hop,
                                          options->keep_transients,
                                          .unwhitened = !options->prewhiten,
                                          .only_judged = !isnan(options->loading)};
        const sb_status found = sb_find_noise(&pool, &request, &noise);
        *w->starved = noise.too_short;
        SB_TRY(found);
        if (sb_balances_channels(setup))
            SB_TRY(sb_balance_channels(&pool, task.whitening, &noise));
        const double rate = setup->job.source->sample_rate_hz;
        facts->noise_s = (double)sb_spans_total(&noise.usable) / rate;
        sb_note_transients(&noise.transients, facts);
        task.noise = &noise;
        task.held_out = noise.held_out;
    }
    SB_TRY(create_filters(&pool, w, group, 1 + task.held_out, filters));
    SB_TRY(sb_agree(context,
                    sb_list_other_waves(&pool, options, task.record->source, filters, &waves)));
    SB_TRY(sb_agree(context, sb_check_constraints(context, &task)));
    if (setup->method.bins) {
        SB_TRY(sb_agree(context, create_estimator(&pool, w, &task, &estimator)));
        task.estimator = &estimator;
        facts->independent_snapshots = estimator.independent;
    }
    SB_TRY(setup->method.row->design(context, &task, &facts->findings));
    for (int i = 0; i <= task.held_out; i++)
        SB_TRY(sb_enforce_blocked(context, &filters[i]));

    sb_beam_spectra spectra;
    SB_TRY(sb_beam_spectra_create(&pool, group->count, setup->job.bins, &spectra));
    spectra.with_weighted = true;
    SB_TRY(judge(context, w, &task, &spectra));
    keep_group(w, group, &task, &spectra);
    return SB_OK;
}

static sb_status design_from(const sb_beam_setup *setup, const sb_spans *windows, sb_design *design,
                             bool *starved)
{
    sb_context *context = setup->job.context;
    SB_POOL(pool, context);
    sb_beam_groups groups;
    stretch_work w = {setup, windows, .design = design, .starved = starved};
    *starved = windows->count == 0 && !setup->fit;
    SB_REQUIRE(context, !*starved, "--exclude leaves nothing of the noise");
    const sb_status screened = sb_find_fit_channels(&pool, setup, windows, &w.fit);
    *starved = w.fit.screening.none_fit;
    SB_TRY(screened);
    SB_TRY(sb_agree(context, prepare(&pool, &w)));
    SB_TRY(sb_agree(context, sb_group_beams(&pool, &w.fit.shape, setup->job.source->sample_rate_hz,
                                            setup->method.segment, &groups)));
    for (int64_t g = 0; g < groups.count; g++) {
        sb_design_facts unheard = {0};
        const sb_status status =
            design_group(&w, &groups.items[g], g == 0 ? &design->facts : &unheard);
        /* The sensors that are left may be too few for the constraints. */
        *starved |= status == SB_INVALID && sb_most_other_waves(setup->options) > 0 &&
                    w.fit.shape.channels < setup->job.shape.channels;
        SB_TRY(status);
        sb_keep_worst(&unheard.findings, &design->facts.findings);
        if (groups.count > 1)
            sb_progress(context, "Designing", g + 1, groups.count);
    }
    return SB_OK;
}

static sb_status try_samples(const sb_beam_setup *setup, sb_range samples, sb_design *design,
                             bool *starved)
{
    SB_POOL(pool, setup->job.context);
    samples = sb_overlap(samples, (sb_range){0, setup->job.source->sample_count});
    const sb_spans windows =
        sb_spans_without(&pool, &(sb_spans){&pool, &samples, 1}, &setup->method.excluded);
    SB_TRY(sb_agree(pool.context, pool.status));
    memset(design->filter.steering.used, 0, design->filter.channels * sizeof(int64_t));
    design->facts = (sb_design_facts){0};
    return design_from(setup, &windows, design, starved);
}

/* Health is judged in the stretch itself, and the beams are its stacks. If no channel lives they
 * are missing. */
static sb_status fall_back_on_stack(const sb_beam_setup *setup, sb_range samples, sb_design *design)
{
    sb_beam_options options = *setup->options;
    sb_beam_setup plain = *setup;
    sb_fall_back_on_stack(&plain.method, &options);
    plain.options = &options;
    plain.job.calibration.bins = 0;
    bool starved = false;
    const sb_status status = try_samples(&plain, samples, design, &starved);
    return starved ? sb_filter_create(&design->pool, &design->filter) : status;
}

/* Whether every channel of a design lacks most of some samples, and another channel has them. */
static bool all_have_stopped(const sb_beam_job *job, const sb_design *design, sb_range samples)
{
    samples = sb_overlap(samples, (sb_range){0, job->source->sample_count});
    bool any_lives = false;
    for (int64_t k = 0; k < job->shape.channels; k++) {
        if (sb_faulty_share(job->source->channels[k].condition, &(sb_spans){NULL, &samples, 1}) >
            0.5)
            continue;
        if (sb_in_use(&design->filter.steering, k))
            return false;
        any_lives = true;
    }
    return any_lives;
}

sb_status sb_design_stretch(const sb_beam_job *job, int64_t stretch, const sb_design *last,
                            sb_design *design)
{
    const sb_beam_setup *setup = job->state;
    bool starved = false;
    if (stretch == 0 && setup->ready) {
        const sb_design cleared = *design;
        *design = *setup->ready;
        *setup->ready = cleared;
        return SB_OK;
    }
    if (stretch == 0 && (setup->noise.count > 0 || !job->stretch))
        return design_from(setup, &setup->noise, design, &starved);
    if (setup->method.row->advance)
        return sb_advance_stretch(setup, stretch, last, design);
    const sb_range own = {stretch * job->stretch, job->stretch};
    const sb_range before = {own.first - sb_history_samples(setup), sb_history_samples(setup)};
    const double start_s = (double)own.first / job->source->sample_rate_hz;
    sb_status status = try_samples(setup, stretch ? before : own, design, &starved);
    const bool outlived = status == SB_OK && stretch > 0 && all_have_stopped(job, design, own);
    if (outlived || (starved && stretch > 0)) {
        sb_warn(job->context,
                "the stretch from %.10g s is designed from itself, since the time before it will "
                "not serve: %s",
                start_s, outlived ? "its channels have stopped" : sb_context_error(job->context));
        status = try_samples(setup, own, design, &starved);
    }
    if (!starved)
        return status;
    sb_warn(job->context, "the stretch from %.10g s is only stacked: %s", start_s,
            sb_context_error(job->context));
    return fall_back_on_stack(setup, own, design);
}
