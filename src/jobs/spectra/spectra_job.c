/* Plans a job of spectral matrices: its samples, its estimator, and what fits in memory. */
#include "jobs/spectra/spectra_job.h"
#include "core/log.h"
#include "health/health.h"
#include "health/repair.h"
#include "jobs/jobs.h"
#include "parallel/memory.h"
#include "spectral/lag_window.h"

#include <math.h>

enum { PANEL_BYTES = 8 << 20, LAG_WINDOW_BYTES = 512 << 20, SHORTEST = 4 };

sb_spectra_options sb_spectra_defaults(void)
{
    return (sb_spectra_options){.length.samples = 256,
                                .overlap = 0.5,
                                .back_azimuth_deg = NAN,
                                .slowness_s_per_km = NAN,
                                .precision = SB_DOUBLE};
}

static sb_status check_options(sb_context *context, const sb_spectra_options *options)
{
    SB_REQUIRE(context,
               options->method == SB_SPECTRA_WELCH || options->method == SB_SPECTRA_BARTLETT,
               "--method must be welch or bartlett");
    SB_REQUIRE(context, options->overlap >= 0 && options->overlap < 1,
               "--overlap %g must be from 0 to under 1", options->overlap);
    SB_REQUIRE(context, options->prewhiten >= 0 && options->prewhiten <= SB_MOST_WHITENING_ORDER,
               "--prewhiten must be from 0 to %d", SB_MOST_WHITENING_ORDER);
    SB_REQUIRE(context, isnan(options->back_azimuth_deg) || !isnan(options->slowness_s_per_km),
               "--baz needs --slowness");
    return options->grid.rows ? sb_check_grid(context, options->grid, sb_ranks(context)) : SB_OK;
}

/* Repaired samples lack their sensor's own noise, which raises its coherence. So the segments with
 * a fault are simply left out, unless they are more than a quarter of the record. */
static bool needs_repair(sb_context *context, const sb_source *sound, int64_t segment)
{
    SB_POOL(pool, context);
    const sb_range all = {0, sound->sample_count};
    sb_spans lost = {&pool};
    for (const sb_channel *c = sound->channels; c < sound->channels + sound->channel_count; c++) {
        const sb_spans *faults = &c->condition->faults;
        if (sb_spans_total_within(faults, all) == all.count)
            continue;
        for (int64_t i = 0; i < faults->count && 4 * lost.count * segment <= all.count; i++)
            sb_spans_add(&lost, sb_widen(faults->items[i], segment / 2));
    }
    return 4 * sb_spans_total(&lost) > all.count;
}

/* The matrices describe the channels with the gains that they were recorded with. */
static sb_status choose_samples(sb_pool *pool, sb_spectra_job *job, bool keep_bursts,
                                sb_source *source)
{
    sb_context *context = job->context;
    const sb_spectra_options *options = job->options;
    const int64_t segment = sb_length_samples(options->length, source->sample_rate_hz) / 2 * 2;
    SB_REQUIRE(context, segment >= SHORTEST && segment <= source->sample_count,
               "--length is %lld samples, and must be from %d to the record's %lld",
               (long long)segment, SHORTEST, (long long)source->sample_count);
    const sb_health_request health = {{keep_bursts, SB_GAINS_GIVEN}, options->precision};
    SB_TRY(sb_assess_health(pool, source, &health, &source));
    if (needs_repair(context, source, segment))
        SB_TRY(sb_repair_record(pool, source, &(sb_repair_request){segment}, &source));
    sb_screening_request screening = {
        {pool}, .whitening_order = options->prewhiten, .segment = segment};
    sb_spans_add(&screening.windows, (sb_range){0, source->sample_count});
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_screen_fit_channels(pool, source, options->precision, &screening, NULL,
                                  &job->screening));
    job->source = job->screening.record.source;
    const sb_noise_request request = {
        &job->screening,
        screening.windows,
        .segment = segment,
        .hop = sb_max(llround((1 - options->overlap) * (double)segment), 1),
        .keep_transients = !options->drop_transients,
        .whole = true};
    const sb_status found = sb_find_noise(pool, &request, &job->noise);
    SB_REQUIRE(context, found != SB_INVALID,
               "the channels never have %lld samples together without a gap: give a shorter "
               "--length, or another --window",
               (long long)segment);
    return found;
}

static sb_status choose_estimator(sb_pool *pool, sb_spectra_job *job, int64_t bytes)
{
    const sb_numbers whitening = {job->screening.whitening, job->screening.whitening_order + 1};
    return sb_agree(
        job->context,
        job->options->method == SB_SPECTRA_WELCH
            ? sb_welch_estimator(pool, &job->noise, whitening, &job->estimator)
            : sb_lag_window_estimator(pool, &job->noise, whitening, bytes, &job->estimator));
}

/* Whether every channel has a position, and they are not all the same one. */
static bool spread_out(const sb_source *source)
{
    const double *first = source->channels[0].position_km;
    double total_km = 0;
    for (const sb_channel *c = source->channels; c < source->channels + source->channel_count; c++)
        total_km += hypot(c->position_km[0] - first[0], c->position_km[1] - first[1]);
    return total_km > 1e-9 * (double)source->channel_count;
}

static sb_status prepare_geometry(sb_pool *pool, sb_spectra_job *job)
{
    const int64_t bins = job->estimator.bins;
    sb_direction direction = {job->options->back_azimuth_deg, job->options->slowness_s_per_km};
    job->steered = !isnan(direction.slowness_s_per_km);
    job->placed = job->steered || spread_out(job->source);
    if (!job->placed) {
        sb_note(job->context, "No coherence against distance, which needs coordinates");
        return SB_OK;
    }
    SB_TRY(sb_geometry_create(pool, job->source, &job->geometry));
    SB_TRY(sb_coherence_create(pool, job->source, &job->geometry, bins, &job->coherence));
    if (!job->steered)
        return SB_OK;
    SB_TRY(sb_complete_direction(job->context, job->geometry.line_azimuth_deg, &direction));
    const bool welch = job->options->method == SB_SPECTRA_WELCH;
    SB_TRY(sb_chance_gain_db(job->context, &job->noise, welch, &job->chance_db));
    return sb_predicted_gain_create(pool, job->source, direction, bins, &job->predicted);
}

static sb_matrix_plan plan_within(const sb_spectra_job *job, int64_t memory)
{
    const int ranks = sb_ranks(job->context);
    const int64_t channels = job->source->channel_count;
    const int64_t row_bytes = channels * (int64_t)sizeof(double complex);
    const bool eigenvalues = !job->options->no_eigenvalues && !job->gram_eigenvalues;
    const sb_matrix_needs needs = {
        job->options->precision, .spare_matrices = 1,
        .bytes = (2 * job->panel_rows + 4) * row_bytes + sb_coherence_bytes(job->estimator.bins) +
                 sb_screening_bytes(sb_ceil_div(channels, ranks), job->source->sample_count) +
                 (eigenvalues ? sb_eigensolver_bytes(channels) : 0),
        .lone_bytes = eigenvalues ? channels * row_bytes : 0};
    return sb_plan_matrices(&job->estimator, &needs, job->options->grid, ranks, memory);
}

/* Finds the least memory that would do. The lag window may then take half of what is spare. */
static sb_status plan_matrices(sb_pool *pool, sb_spectra_job *job, sb_matrix_plan *plan)
{
    const int64_t memory = sb_job_memory(job->context);
    const int64_t row_bytes = job->source->channel_count * (int64_t)sizeof(double complex);
    job->panel_rows = 1;
    const int64_t least = plan_within(job, 0).bytes;
    SB_TRY(sb_require_memory(job->context, "a spectral matrix of these channels", least));
    job->panel_rows = sb_min(1 + sb_min((memory - least) / 16, PANEL_BYTES) / row_bytes,
                             job->source->channel_count);
    SB_TRY(choose_estimator(pool, job,
                            job->estimator.bytes + sb_min((memory - least) / 2, LAG_WINDOW_BYTES)));
    *plan = plan_within(job, memory);
    return sb_require_memory(job->context, "a spectral matrix of these channels", plan->bytes);
}

static sb_status allocate(sb_pool *pool, sb_spectra_job *job)
{
    sb_context *context = job->context;
    const int64_t channels = job->source->channel_count;
    sb_matrix_plan plan;
    SB_TRY(plan_matrices(pool, job, &plan));
    SB_TRY(sb_grid_create(pool, plan.shape, &job->grid));
    SB_TRY(sb_matrices_create(pool, &job->grid, job->options->precision, &job->estimator, &plan,
                              &job->matrices));
    job->panel = SB_NEW(pool, job->panel_rows * channels, double complex);
    job->stored = SB_NEW(pool, job->panel_rows * channels, double complex);
    job->spare = sb_matrix_create_like(pool, job->matrices.parts, 1);
    job->diagonal = SB_NEW(pool, channels, double);
    job->eigenvalues = SB_NEW(pool, channels, double);
    job->trace = SB_NEW(pool, job->estimator.bins, double);
    job->greatest = SB_NEW(pool, job->estimator.bins, double);
    job->units = sb_format(pool, "(%s)^2/Hz", job->source->units);
    return sb_agree(context,
                    job->options->no_eigenvalues || job->gram_eigenvalues
                        ? pool->status
                        : sb_eigensolver_create(pool, job->matrices.parts, &job->eigensolver));
}

sb_status sb_run_spectra(sb_context *context, sb_source *source,
                         const sb_spectra_settings *settings, sb_sink *sink)
{
    SB_POOL(pool, context);
    const sb_spectra_options *options = &settings->options;
    sb_spectra_job job = {context, options, sink};
    SB_TRY(check_options(context, options));
    SB_TRY(choose_samples(&pool, &job, settings->health.keep_bursts, source));
    SB_TRY(choose_estimator(&pool, &job, 0));
    SB_TRY(sb_agree(context, prepare_geometry(&pool, &job)));
    SB_TRY(sb_find_gram_eigenvalues(&pool, &job));
    SB_TRY(allocate(&pool, &job));
    SB_TRY(sb_write_spectra(&job));
    sb_summarise_spectra(&job);
    return SB_OK;
}
