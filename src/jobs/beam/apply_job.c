/* `apply`: stored filters on another record. */
#include "core/log.h"
#include "design/references.h"
#include "health/health.h"
#include "health/repair.h"
#include "jobs/beam/beam_results.h"
#include "jobs/jobs.h"
#include "parallel/memory.h"
#include "record/components.h"
#include "results/checkpoint.h"
#include "results/filter_file.h"

#include <math.h>
#include <string.h>

typedef struct {
    sb_filter_file stored;
    sb_spans noise;
    sb_screening screening;
    int64_t *kept, *lost; /* among the file's channels */
    int64_t lost_count;
} applier;

static sb_status check_record(sb_context *context, const sb_filter_file *stored,
                              const sb_source *source)
{
    const sb_source *array = stored->array;
    const double duration = (double)source->sample_count / source->sample_rate_hz;
    SB_REQUIRE(
        context, fabs(source->sample_rate_hz / array->sample_rate_hz - 1) < 1e-6,
        "the filters in %s are for %.10g Hz, and the record is at %.10g Hz: add --rate %.10g",
        stored->file.path, array->sample_rate_hz, source->sample_rate_hz, array->sample_rate_hz);
    for (int64_t i = 0; i < stored->filter.beams * stored->filter.channels; i++)
        SB_REQUIRE(
            context, fabs(stored->filter.delay_s[i]) < duration,
            "the filters in %s delay a channel by %.4g s, and the record is only %.4g s long",
            stored->file.path, stored->filter.delay_s[i], duration);
    if (strcmp(array->units, source->units) != 0)
        sb_warn(context,
                "the filters were designed on samples in %s, and these are in %s: give the same "
                "--stations",
                array->units, source->units);
    return SB_OK;
}

typedef struct {
    const sb_source *recorded, *stored;
} rotation;

/* A site that the filters lack gets some axis of the right kind, and is not used. */
static void stored_axis(const void *user, int64_t channel, int letter, double axis[3])
{
    const rotation *r = user;
    char id[SB_ID_BYTES];
    sb_component_id(r->recorded->channels[channel].id, letter, id);
    memcpy(axis, r->stored->channels[sb_max(sb_find_channel(r->stored, id, channel / 3), 0)].axis,
           3 * sizeof *axis);
}

/* The record is rotated as the design's was. */
static sb_status rotate_record(sb_pool *pool, const sb_source *stored, sb_source **source)
{
    if (!stored->components)
        return SB_OK;
    const sb_component_request request = {"--filters", stored->components,
                                          (int)strlen(stored->components) - 1, stored_axis,
                                          &(rotation){*source, stored}};
    sb_components rotated;
    SB_TRY(sb_rotate_components(pool, *source, &request, &rotated));
    *source = rotated.source;
    return SB_OK;
}

/* Sorts the channels that the filters use by whether the source has them, and makes a view of
 * those. */
static sb_status match_channels(sb_pool *pool, applier *a, sb_source *source, sb_source **view)
{
    const sb_source *array = a->stored.array;
    int64_t *found = SB_NEW(pool, array->channel_count, int64_t), count = 0;
    a->kept = SB_NEW(pool, array->channel_count, int64_t);
    a->lost = SB_NEW(pool, array->channel_count, int64_t);
    SB_TRY(pool->status);
    a->lost_count = 0;
    for (int64_t k = 0; k < array->channel_count; k++) {
        if (!sb_in_use(&a->stored.filter.steering, k))
            continue;
        found[count] = sb_find_channel(source, array->channels[k].id, count ? found[count - 1] : 0);
        if (found[count] >= 0)
            a->kept[count++] = k;
        else
            a->lost[a->lost_count++] = k;
    }
    SB_REQUIRE(pool->context, count > 0 && count >= a->lost_count,
               "the record has only %lld of the %lld channels in %s, and lacks %s: design filters "
               "for it with seisbeam beam",
               (long long)count, (long long)(count + a->lost_count), a->stored.file.path,
               array->channels[a->lost[0]].id);
    SB_TRY(sb_source_select(pool, source, found, count, view));
    memcpy((*view)->reference_deg, array->reference_deg, sizeof array->reference_deg);
    memcpy((*view)->reference_km, array->reference_km, sizeof array->reference_km);
    for (int64_t k = 0; k < count; k++)
        memcpy((*view)->channels[k].position_km, array->channels[a->kept[k]].position_km,
               sizeof array->channels->position_km);
    return SB_OK;
}

/* The filters are for the gains that the design found, so no others are sought. */
static sb_status repair_channels(sb_pool *pool, const applier *a, sb_health_options options,
                                 sb_beam_job *job)
{
    const int64_t count = job->source->channel_count;
    double *gains = SB_NEW(pool, count, double);
    sb_steering steering;
    SB_TRY(sb_agree(pool->context,
                    sb_steering_select(pool, &a->stored.filter.steering, (sb_indices){0},
                                       (sb_indices){a->kept, count}, &steering)));
    for (int64_t k = 0; k < count; k++)
        gains[k] = a->stored.gains[a->kept[k]];
    const sb_health_request request = {options, job->precision, &a->noise, gains};
    SB_TRY(sb_assess_health(pool, job->source, &request, &job->source));
    const sb_repair_request repair = {job->shape.lags.count, &steering, &a->noise,
                                      .read_whole = true};
    return sb_repair_record(pool, job->source, &repair, &job->source);
}

static sb_status choose_channels(sb_pool *pool, applier *a, sb_health_options health,
                                 sb_beam_job *job)
{
    sb_context *context = pool->context;
    const sb_spans all = {pool, &(sb_range){0, job->source->sample_count}, 1};
    const sb_screening_request request = {job->has_noise ? a->noise : all,
                                          .whitening_order = SB_USUAL_WHITENING_ORDER};
    SB_TRY(sb_agree(context, rotate_record(pool, a->stored.array, &job->source)));
    SB_TRY(sb_agree(context, match_channels(pool, a, job->source, &job->source)));
    SB_TRY(repair_channels(pool, a, health, job));
    SB_TRY(
        sb_screen_fit_channels(pool, job->source, job->precision, &request, NULL, &a->screening));
    SB_TRY(sb_agree(context, match_channels(pool, a, a->screening.record.source, &job->source)));
    if (a->lost_count > 0)
        sb_warn(context,
                "the record lacks %lld of the filters' channels, such as %s. The stack of the "
                "others stands in for them, so the wave is still undistorted, but less noise is "
                "removed",
                (long long)a->lost_count, a->stored.array->channels[a->lost[0]].id);
    SB_TRY(sb_agree(context, sb_steering_select(pool, &a->stored.filter.steering, (sb_indices){0},
                                                (sb_indices){a->kept, job->source->channel_count},
                                                &job->shape.steering)));
    SB_REQUIRE(context, sb_stack_divisor(&job->shape) > 0,
               "no channel that holds the wave is fit for use, and %s only serves as a reference "
               "for the noise: see seisbeam info",
               job->source->channels->id);
    return SB_OK;
}

/* What the lost channels passed of the wave is shared out among the others. */
static sb_status restore_constraint(sb_context *context, const applier *a, const sb_filter *filter)
{
    SB_POOL(pool, context);
    const int64_t taps = filter->lags.count;
    sb_filter lost = {.beams = filter->beams, .channels = a->lost_count, .lags = filter->lags};
    double *passed = SB_NEW(&pool, filter->beams * taps, double);
    SB_TRY(sb_filter_create(&pool, &lost));
    SB_TRY(sb_agree(context, sb_filter_file_taps(&a->stored, a->lost, &lost)));
    for (int64_t b = 0; b < filter->beams; b++) {
        const double *amplitudes = a->stored.filter.amplitudes + b * a->stored.filter.channels;
        for (int64_t i = 0; i < lost.own.count * taps; i++)
            passed[b * taps + i % taps] +=
                amplitudes[a->lost[lost.own.first + i / taps]] * sb_filter_taps(&lost, b, 0)[i];
    }
    sb_sum(context, passed, filter->beams * taps);
    for (int64_t b = 0; b < filter->beams; b++) {
        const sb_filter one = sb_one_beam(filter, b);
        const double divisor = sb_stack_divisor(&one);
        for (int64_t i = 0; i < one.own.count * taps; i++)
            one.taps[i] +=
                one.amplitudes[one.own.first + i / taps] / divisor * passed[b * taps + i % taps];
    }
    return SB_OK;
}

/* The stored offsets repeat the stored beams, and let successive days join. They give way to the
 * record's own means where the sensors have drifted. A record without noise needs none. */
static void choose_offsets(const sb_beam_job *job, const applier *a, double *offsets)
{
    const sb_record *record = &a->screening.record;
    double drift = 0, variance = 0;
    for (int64_t k = 0; k < job->shape.channels; k++) {
        const sb_condition *condition = job->source->channels[k].condition;
        offsets[k] = a->screening.noisy
                         ? (a->stored.offsets[a->kept[k]] - condition->removed) / condition->gain
                         : 0;
        drift += pow(offsets[k] - record->offsets[k], 2);
        variance += pow(a->screening.health[k].rms, 2);
    }
    if (!job->has_noise && drift > variance)
        sb_note(job->context, "The stored offsets do not suit this record: removing its own means");
    if (job->has_noise || drift > variance)
        memcpy(offsets, record->offsets, job->shape.channels * sizeof *offsets);
}

static sb_status load_design(const sb_beam_job *job, int64_t stretch, const sb_design *last,
                             sb_design *design)
{
    const applier *a = job->state;
    (void)stretch;
    (void)last;
    for (int64_t k = 0; k < job->shape.channels; k++)
        design->filter.steering.used[k] = true;
    choose_offsets(job, a, design->offsets);
    SB_TRY(sb_filter_create(&design->pool, &design->filter));
    SB_TRY(sb_agree(job->context, sb_filter_file_taps(&a->stored, a->kept, &design->filter)));
    SB_TRY(restore_constraint(job->context, a, &design->filter));
    SB_TRY(sb_enforce_blocked(job->context, &design->filter));
    const sb_record record = sb_design_record(job, design);
    return sb_measure_noise(job->context, &record, &design->filter, &a->noise, &design->noise);
}

static sb_status check_options(sb_pool *pool, const sb_apply_options *options, applier *a,
                               sb_beam_job *job)
{
    sb_context *context = pool->context;
    SB_REQUIRE(context, options->filters, "apply needs --filters BEAMS.h5");
    SB_TRY(sb_filter_file_open(pool, options->filters, options->stretch, &a->stored));
    sb_divide_out_gains(&a->stored);
    SB_TRY(check_record(context, &a->stored, job->source));
    SB_TRY(sb_windows_samples(pool, job->source, "--noise", options->noise, &a->noise));
    if (sb_window_given(options->signal))
        SB_TRY(sb_window_samples(context, job->source, "--signal", options->signal, &job->signal));
    job->shape = a->stored.filter;
    job->stored_gain_db = a->stored.noise_removed_db;
    job->has_noise = a->noise.count > 0;
    job->bins = sb_judging_bins(job->shape.lags.count, sb_spans_total(&a->noise));
    if (a->stored.stretches > 0)
        sb_note(context, "Taking the filters of stretch %lld of %lld", (long long)a->stored.stretch,
                (long long)a->stored.stretches);
    return SB_OK;
}

sb_status sb_run_apply(sb_context *context, sb_source *source, const sb_apply_settings *settings,
                       uint64_t hash, sb_sink *sink)
{
    SB_POOL(pool, context);
    const sb_apply_options *options = &settings->options;
    applier a;
    sb_beam_job job = {context,
                       source,
                       sink,
                       options->precision,
                       .options = hash,
                       .resume = options->resume,
                       .design = load_design,
                       .state = &a};
    SB_TRY(sb_agree(context, check_options(&pool, options, &a, &job)));
    SB_TRY(sb_require_memory(context, "applying the filters",
                             2 * sb_filter_bytes(&job.shape, sb_ranks(context)) +
                                 sb_apply_bytes(&job.shape, source->sample_rate_hz, job.precision,
                                                source->sample_count)));
    SB_TRY(choose_channels(&pool, &a, settings->health, &job));
    return sb_run_beam_job(&job);
}
