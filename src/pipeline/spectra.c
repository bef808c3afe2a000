/* Spectral matrices, a batch of bins at a time. Each is written out in panels of rows, which the
 * ranks of its group share, and is then used up for its eigenvalues and the gain. */
#include "core/log.h"
#include "core/summary.h"
#include "fk/coherence.h"
#include "fk/promise.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "spectral/inspect.h"
#include "spectral/lag_window.h"
#include "spectral/snapshots.h"

#include <math.h>
#include <seisbeam/spectra.h>

enum { PANEL_BYTES = 8 << 20, LAG_WINDOW_BYTES = 512 << 20, SHORTEST = 4, MOST_OCTAVES = 7 };

typedef struct {
    sb_context *context;
    const sb_spectra_options *options;
    sb_sink *sink;
    const char *units; /* of a density */

    sb_survey survey;
    const sb_source *source; /* the channels that are fit for use */
    sb_noise noise;
    sb_estimator estimator;
    sb_matrices matrices;

    bool placed, steered;
    sb_geometry geometry;
    sb_coherence coherence;
    sb_promise promise;
    double chance_db;
    sb_eigensolver eigensolver;

    int64_t panel_rows;
    double complex *panel;
    void *stored, *spare;
    double *diagonal, *eigenvalues;
    double *trace, *greatest; /* [bin]: the sum of the eigenvalues, and the first */
} spectra_job;

/* The matrix that a group has in hand; NULL once it has run out, and only joins in the writes. */
typedef struct {
    void *matrix;
    int64_t bin;
    double scale; /* to a density */
} held_matrix;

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

static sb_status choose_samples(sb_pool *pool, spectra_job *job, sb_source *source)
{
    sb_context *context = job->context;
    const sb_spectra_options *options = job->options;
    const int64_t segment = sb_length_samples(options->length, source->sample_rate_hz) / 2 * 2;
    SB_REQUIRE(context, segment >= SHORTEST && segment <= source->sample_count,
               "--length is %lld samples, and must be from %d to the record's %lld",
               (long long)segment, SHORTEST, (long long)source->sample_count);
    sb_survey_request survey = {{pool}, .whitening_order = options->prewhiten, .segment = segment};
    sb_spans_add(&survey.windows, (sb_range){0, source->sample_count});
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_survey_fit_channels(pool, source, options->precision, &survey, NULL, &job->survey));
    job->source = job->survey.record.source;
    const sb_noise_request request = {
        &job->survey,
        survey.windows,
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

static sb_status choose_estimator(sb_pool *pool, spectra_job *job, int64_t bytes)
{
    const sb_numbers whitening = {job->survey.whitening, job->survey.whitening_order + 1};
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

static sb_status prepare_geometry(sb_pool *pool, spectra_job *job)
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
    if (isnan(direction.back_azimuth_deg)) {
        SB_REQUIRE(job->context, job->geometry.is_line || direction.slowness_s_per_km == 0,
                   "--slowness needs --baz, unless the sensors lie on a straight line");
        direction = sb_slowness_direction(&job->geometry, (double[2]){direction.slowness_s_per_km});
    }
    const bool welch = job->options->method == SB_SPECTRA_WELCH;
    SB_TRY(sb_chance_gain_db(job->context, &job->noise, welch, &job->chance_db));
    return sb_promise_create(pool, job->source, direction, bins, &job->promise);
}

static sb_matrix_plan plan_within(const spectra_job *job, int64_t memory)
{
    const int ranks = sb_ranks(job->context);
    const int64_t channels = job->source->channel_count;
    const int64_t row_bytes = channels * (int64_t)sizeof(double complex);
    const bool eigenvalues = !job->options->no_eigenvalues;
    const sb_matrix_needs needs = {
        job->options->precision, .spare_matrices = 1,
        .bytes = (2 * job->panel_rows + 4) * row_bytes + sb_coherence_bytes(job->estimator.bins) +
                 sb_survey_bytes(sb_ceil_div(channels, ranks), job->source->sample_count) +
                 (eigenvalues ? sb_eigensolver_bytes(channels) : 0),
        .lone_bytes = eigenvalues ? channels * row_bytes : 0};
    return sb_plan_matrices(&job->estimator, &needs, job->options->grid, ranks, memory);
}

/* The least is planned first. Of the memory to spare, the lag window may then take half. */
static sb_status plan_matrices(sb_pool *pool, spectra_job *job, sb_matrix_plan *plan)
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

static sb_status allocate(sb_pool *pool, spectra_job *job)
{
    sb_context *context = job->context;
    const int64_t channels = job->source->channel_count;
    sb_matrix_plan plan;
    sb_grid grid;
    SB_TRY(plan_matrices(pool, job, &plan));
    SB_TRY(sb_grid_create(pool, plan.shape, &grid));
    SB_TRY(sb_matrices_create(pool, &grid, job->options->precision, &job->estimator, &plan,
                              &job->matrices));
    const sb_algebra *algebra = &job->matrices.algebra;
    job->panel = SB_NEW(pool, double complex, job->panel_rows *channels);
    job->stored = SB_NEW(pool, double complex, job->panel_rows *channels);
    job->spare = sb_allocate(pool, algebra->reals, sb_real_bytes(algebra->precision));
    job->diagonal = SB_NEW(pool, double, channels);
    job->eigenvalues = SB_NEW(pool, double, channels);
    job->trace = SB_NEW(pool, double, job->estimator.bins);
    job->greatest = SB_NEW(pool, double, job->estimator.bins);
    job->units = sb_format(pool, "(%s)^2/Hz", job->source->units);
    return sb_agree(context, job->options->no_eigenvalues
                                 ? pool->status
                                 : sb_eigensolver_create(pool, algebra, &job->eigensolver));
}

static double bin_hz(const spectra_job *job)
{
    return job->source->sample_rate_hz / (double)job->noise.request.segment;
}

static sb_status write_frequencies(const spectra_job *job)
{
    SB_POOL(pool, job->context);
    const int64_t bins = job->estimator.bins;
    double *hz = SB_NEW(&pool, double, bins);
    SB_TRY(sb_agree(job->context, pool.status));
    for (int64_t bin = 0; bin < bins; bin++)
        hz[bin] = (double)bin * bin_hz(job);
    SB_TRY(
        sb_sink_axis(job->context, job->sink, &(sb_axis){"frequency", bins, "Hz", .values = hz}));
    return sb_sink_put(job->context, job->sink,
                       &(sb_dataset){"/spectra/frequency_hz", SB_FLOAT64, "Hz", {"frequency"}}, hz);
}

static sb_status define_by_bin(const spectra_job *job, const char *path, const char *axis)
{
    return sb_sink_define(job->context, job->sink,
                          &(sb_dataset){path, SB_FLOAT64, job->units, {"frequency", axis}});
}

static sb_status define_results(const spectra_job *job)
{
    sb_context *context = job->context;
    sb_sink *sink = job->sink;
    const int64_t channels = job->source->channel_count;
    sb_sink_text(sink, "/", "content", "spectra");
    sb_sink_integer(sink, "/spectra", "snapshots", (int64_t)job->estimator.snapshots[0]);
    sb_sink_number(sink, "/spectra", "independent_snapshots", job->estimator.independent);
    SB_TRY(sb_sink_geometry(context, sink, job->source, &job->geometry));
    SB_TRY(write_frequencies(job));
    SB_TRY(define_by_bin(job, "/spectra/psd", "channel"));
    if (!job->options->no_eigenvalues) {
        SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"eigenvalue", channels}));
        SB_TRY(define_by_bin(job, "/spectra/eigenvalues", "eigenvalue"));
    }
    if (job->options->no_matrices)
        return SB_OK;
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"other_channel", channels}));
    const sb_type type = job->options->precision == SB_SINGLE ? SB_COMPLEX64 : SB_COMPLEX128;
    return sb_sink_define(
        context, sink,
        &(sb_dataset){
            "/spectra/matrices", type, job->units, {"frequency", "channel", "other_channel"}});
}

static held_matrix hold(const spectra_job *job, int64_t own)
{
    if (own >= job->matrices.own_slots.count)
        return (held_matrix){0};
    const int64_t bin = sb_own_bin(&job->matrices, own);
    const double radians = 2 * M_PI * (double)bin / (double)job->noise.request.segment;
    double complex whitening = 0;
    for (int64_t lag = 0; lag <= job->survey.whitening_order; lag++)
        whitening += job->survey.whitening[lag] * cexp(I * radians * (double)lag);
    return (held_matrix){sb_matrix(&job->matrices, own, 0), bin,
                         1 / (job->estimator.snapshots[0] * creal(whitening * conj(whitening)))};
}

static int place_in_group(const spectra_job *job)
{
    const sb_grid *grid = &job->matrices.algebra.grid;
    return grid->row * grid->columns + grid->column;
}

/* The file has the conjugate of the matrices in memory. */
static sb_status write_panel(spectra_job *job, const held_matrix *held, sb_range rows)
{
    const sb_algebra *algebra = &job->matrices.algebra;
    const int64_t channels = algebra->order;
    sb_range mine = {0};
    if (held->matrix) {
        sb_matrix_rows(algebra, held->matrix, rows, job->panel);
        mine = sb_share(rows.count, sb_grid_size(&algebra->grid), place_in_group(job));
    }
    double complex *values = job->panel + mine.first * channels;
    for (int64_t i = 0; i < mine.count * channels; i++)
        values[i] = held->scale * conj(values[i]);
    mine.first += rows.first;
    for (int64_t i = 0; i < mine.count && job->placed; i++)
        sb_coherence_add(&job->coherence, held->bin, mine.first + i, values + i * channels,
                         job->diagonal);
    if (job->options->no_matrices)
        return SB_OK;
    sb_convert(2 * mine.count * channels, SB_DOUBLE, values, algebra->precision, job->stored);
    const sb_range box[] = {{held->bin, 1}, mine, {0, channels}};
    return sb_sink_write(job->context, job->sink, "/spectra/matrices", box, job->stored);
}

/* Scales one value for each channel to a density, and writes them as a bin's row of a dataset. */
static sb_status write_by_bin(const spectra_job *job, const held_matrix *held, const char *path,
                              double *values)
{
    const sb_range box[] = {{held->bin, 1}, {0, job->source->channel_count}};
    for (int64_t k = 0; k < box[1].count; k++)
        values[k] *= held->scale;
    return sb_sink_write(job->context, job->sink, path, box,
                         held->matrix && place_in_group(job) == 0 ? values : NULL);
}

static sb_status solve(spectra_job *job, int64_t own, const held_matrix *held)
{
    SB_TIMED(job->context, SB_STAGE_SOLVE);
    const sb_algebra *algebra = &job->matrices.algebra;
    job->trace[held->bin] = held->scale * algebra->trace(algebra, held->matrix);
    SB_REQUIRE(job->context, isfinite(job->trace[held->bin]),
               "the spectra overflow at %g Hz: use --precision double, or look for wild samples",
               (double)held->bin * bin_hz(job));
    if (job->steered) {
        sb_matrix_sum(&job->matrices, own, -1, job->spare);
        sb_promise_add(&job->promise, algebra, job->spare, held->bin, held->scale);
    }
    if (job->options->no_eigenvalues)
        return SB_OK;
    SB_TRY(sb_find_eigenvalues(job->context, &job->eigensolver, held->matrix, job->eigenvalues));
    job->greatest[held->bin] = held->scale * job->eigenvalues[0];
    return SB_OK;
}

static sb_status use_matrix(spectra_job *job, int64_t own)
{
    const held_matrix held = hold(job, own);
    const int64_t channels = job->source->channel_count;
    if (held.matrix)
        sb_matrix_diagonal(&job->matrices.algebra, held.matrix, job->panel, job->diagonal);
    SB_TRY(write_by_bin(job, &held, "/spectra/psd", job->diagonal));
    for (int64_t first = 0; first < channels; first += job->panel_rows)
        SB_TRY(
            write_panel(job, &held, sb_between(first, sb_min(first + job->panel_rows, channels))));
    SB_TRY(sb_agree(job->context, held.matrix ? solve(job, own, &held) : SB_OK));
    return job->options->no_eigenvalues
               ? SB_OK
               : write_by_bin(job, &held, "/spectra/eigenvalues", job->eigenvalues);
}

static sb_status use_matrices(spectra_job *job)
{
    const int64_t bins = job->estimator.bins, batch = job->matrices.plan.batch;
    const int64_t groups = job->matrices.algebra.grid.groups;
    for (int64_t first = 0; first < bins; first += batch) {
        const sb_range some = sb_between(first, sb_min(first + batch, bins));
        SB_TRY(sb_matrices_fill(job->context, &job->matrices, some));
        for (int64_t own = 0; own < sb_ceil_div(some.count, groups); own++) {
            SB_TRY(use_matrix(job, own));
            sb_progress(job->context, "Examining the matrices",
                        first + sb_min((own + 1) * groups, some.count), bins);
        }
    }
    sb_greatest(job->context, job->trace, bins);
    sb_greatest(job->context, job->greatest, bins);
    return SB_OK;
}

static void summarise_octaves(const spectra_job *job)
{
    const bool eigenvalues = !job->options->no_eigenvalues;
    const sb_column columns[] = {
        {"low_hz", "From", "%.3g Hz"},
        {"high_hz", "To", "%.3g Hz"},
        {"psd_db", "Mean density", "%.1f dB"},
        {"first_eigenvalue_share", eigenvalues ? "In the first eigenvalue" : NULL, "%.2f"},
        {"promised_gain_db", job->steered ? "Promised gain" : NULL, "%.1f dB"},
    };
    const int64_t last = job->estimator.bins - 1;
    sb_cell cells[MOST_OCTAVES][SB_COUNT(columns)];
    int64_t rows = 0;
    for (int octave = MOST_OCTAVES - 1; octave >= 0; octave--) {
        const sb_range bins = sb_between((last >> (octave + 1)) + 1, (last >> octave) + 1);
        double trace = 0, greatest = 0;
        for (int64_t bin = bins.first; bin < sb_end(bins); bin++) {
            trace += job->trace[bin];
            greatest += job->greatest[bin];
        }
        if (bins.count == 0)
            continue;
        sb_cell *row = cells[rows++];
        row[0] = (sb_cell){(double)bins.first * bin_hz(job)};
        row[1] = (sb_cell){(double)(sb_end(bins) - 1) * bin_hz(job)};
        row[2] = (sb_cell){sb_decibels(trace / (double)(bins.count * job->source->channel_count))};
        row[3] = (sb_cell){eigenvalues ? greatest / trace : NAN};
        row[4] = (sb_cell){job->steered ? sb_promised_gain_db(&job->promise, bins) : NAN};
    }
    sb_summarise_table(job->context, "octaves", "By octave", columns, SB_COUNT(columns),
                       (const sb_cell *)cells, rows);
}

static void summarise_gain(const spectra_job *job)
{
    const double gain_db = sb_promised_gain_db(&job->promise, (sb_range){0, job->estimator.bins});
    sb_sink_number(job->sink, "/gain", "promised_gain_db", gain_db);
    sb_sink_number(job->sink, "/gain", "chance_gain_db", job->chance_db);
    sb_summarise_number(job->context, "promised_gain_db", "Promised gain", "%.1f dB", gain_db);
    sb_summarise_number(job->context, "chance_gain_db", "Of which is chance", "%.1f dB",
                        job->chance_db);
    sb_remark(job->context,
              "The promise is for a perfect plane wave, on the noise that the filter was fitted "
              "to, and leakage between bins lowers it: try a greater --length, and --prewhiten. "
              "seisbeam beam measures what a real filter gains.");
}

static void summarise(const spectra_job *job)
{
    sb_context *context = job->context;
    const sb_grid *grid = &job->matrices.algebra.grid;
    const double rate = job->source->sample_rate_hz;
    sb_summarise_number(context, "channels", "Channels", "%.0f",
                        (double)job->source->channel_count);
    sb_summarise_number(context, "bins", "Bins", "%.0f", (double)job->estimator.bins);
    sb_summarise_number(context, "used_s", "Record used", "%.10g s",
                        (double)sb_spans_total(&job->noise.usable) / rate);
    sb_summarise_number(context, "snapshots", "Snapshots", "%.0f", job->estimator.snapshots[0]);
    sb_summarise_numbers(context, "grid", NULL, "%.0f",
                         (sb_numbers){(double[]){grid->rows, grid->columns}, 2});
    if (job->steered)
        summarise_gain(job);
    summarise_octaves(job);
}

sb_status sb_spectra(sb_context *context, sb_source *source, const sb_spectra_options *options,
                     sb_sink *sink)
{
    SB_POOL(pool, context);
    spectra_job job = {context, options, sink};
    SB_TRY(check_options(context, options));
    SB_TRY(choose_samples(&pool, &job, source));
    SB_TRY(choose_estimator(&pool, &job, 0));
    SB_TRY(sb_agree(context, prepare_geometry(&pool, &job)));
    SB_TRY(allocate(&pool, &job));
    SB_TRY(define_results(&job));
    SB_TRY(use_matrices(&job));
    if (job.placed)
        SB_TRY(sb_coherence_write(context, &job.coherence, sink));
    if (job.steered)
        SB_TRY(sb_promise_write(context, &job.promise, job.units, sink));
    summarise(&job);
    return SB_OK;
}
