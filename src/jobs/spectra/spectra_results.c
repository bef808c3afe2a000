/* Spectral matrices, a batch of bins at a time. Each is written out in panels of rows, which the
 * ranks of its group share, and is then overwritten in finding its eigenvalues. */
#include "jobs/spectra/spectra_job.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A group's current matrix. It is NULL when the group has no bins left, but must still take part
 * in the collective writes. */
typedef struct {
    sb_matrix *matrix;
    int64_t bin;
    double scale; /* to a density */
} held_matrix;

static sb_status write_frequencies(const sb_spectra_job *job)
{
    SB_POOL(pool, job->context);
    const int64_t bins = job->estimator.bins;
    double *hz = SB_NEW(&pool, bins, double);
    SB_TRY(sb_agree(job->context, pool.status));
    for (int64_t bin = 0; bin < bins; bin++)
        hz[bin] = (double)bin * sb_spectra_bin_hz(job);
    SB_TRY(
        sb_sink_axis(job->context, job->sink, &(sb_axis){"frequency", bins, "Hz", .values = hz}));
    return sb_sink_put(job->context, job->sink,
                       &(sb_dataset){"/spectra/frequency_hz", SB_FLOAT64, "Hz", {"frequency"}}, hz);
}

static sb_status define_results(const sb_spectra_job *job)
{
    sb_context *context = job->context;
    sb_sink *sink = job->sink;
    const int64_t channels = job->source->channel_count;
    const sb_type type = job->options->precision == SB_SINGLE ? SB_COMPLEX64 : SB_COMPLEX128;
    const sb_dataset psd = {"/spectra/psd", SB_FLOAT64, job->units, {"frequency", "channel"}},
                     eigenvalues = {"/spectra/eigenvalues",
                                    SB_FLOAT64,
                                    job->units,
                                    {"frequency", "eigenvalue"}},
                     matrices = {"/spectra/matrices",
                                 type,
                                 job->units,
                                 {"frequency", "channel", "other_channel"}};
    sb_sink_text(sink, "/", "content", "spectra");
    sb_sink_integer(sink, "/spectra", "snapshots", (int64_t)job->estimator.snapshots[0]);
    sb_sink_number(sink, "/spectra", "independent_snapshots", job->estimator.independent);
    SB_TRY(sb_sink_geometry(context, sink, job->source, &job->geometry));
    SB_TRY(write_frequencies(job));
    SB_TRY(sb_sink_define(context, sink, &psd));
    if (!job->options->no_eigenvalues) {
        SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"eigenvalue", channels}));
        SB_TRY(sb_sink_define(context, sink, &eigenvalues));
    }
    if (job->options->no_matrices)
        return SB_OK;
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"other_channel", channels}));
    return sb_sink_define(context, sink, &matrices);
}

static held_matrix hold(const sb_spectra_job *job, int64_t own)
{
    if (own >= job->matrices.own_slots.count)
        return (held_matrix){0};
    const int64_t bin = sb_own_bin(&job->matrices, own);
    const double radians = 2 * M_PI * (double)bin / (double)job->noise.request.segment;
    const sb_numbers whitening = {job->screening.whitening, job->screening.whitening_order + 1};
    return (held_matrix){sb_bin_matrix(&job->matrices, own, 0), bin,
                         1 / (job->estimator.snapshots[0] * sb_power_response(whitening, radians))};
}

static int place_in_group(const sb_spectra_job *job)
{
    const sb_grid *grid = &job->grid;
    return grid->row * grid->columns + grid->column;
}

/* The file has the conjugate of the matrices in memory. */
static sb_status write_panel(sb_spectra_job *job, const held_matrix *held, sb_range rows)
{
    const int64_t channels = job->source->channel_count;
    sb_range mine = {0};
    if (held->matrix) {
        sb_matrix_rows(held->matrix, rows, job->panel);
        mine = sb_share(rows.count, sb_grid_size(&job->grid), place_in_group(job));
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
    sb_convert(2 * mine.count * channels, SB_DOUBLE, values, job->options->precision, job->stored);
    const sb_range box[] = {{held->bin, 1}, mine, {0, channels}};
    return sb_sink_write(job->context, job->sink, "/spectra/matrices", box, job->stored);
}

/* Scales one value for each channel to a density, and writes them as a bin's row of a dataset. */
static sb_status write_by_bin(const sb_spectra_job *job, const held_matrix *held, const char *path,
                              double *values)
{
    const sb_range box[] = {{held->bin, 1}, {0, job->source->channel_count}};
    for (int64_t k = 0; k < box[1].count; k++)
        values[k] *= held->scale;
    return sb_sink_write(job->context, job->sink, path, box,
                         held->matrix && place_in_group(job) == 0 ? values : NULL);
}

static sb_status solve(sb_spectra_job *job, const held_matrix *held)
{
    SB_TIMED(job->context, SB_STAGE_SOLVE);
    job->trace[held->bin] =
        held->scale * (double)job->source->channel_count * sb_matrix_mean_diagonal(held->matrix);
    SB_REQUIRE(job->context, isfinite(job->trace[held->bin]),
               "the spectra overflow at %g Hz: use --precision double, or look for wild samples",
               (double)held->bin * sb_spectra_bin_hz(job));
    if (job->steered) {
        sb_matrix_copy(held->matrix, job->spare);
        sb_predicted_gain_add(&job->predicted, &job->grid, job->spare, held->bin, held->scale);
    }
    if (job->options->no_eigenvalues)
        return SB_OK;
    const int64_t rank = job->noise.snapshots;
    if (job->gram_eigenvalues) /* the others stay zero */
        memcpy(job->eigenvalues, job->gram_eigenvalues + held->bin * rank, rank * sizeof(double));
    else
        SB_TRY(
            sb_find_eigenvalues(job->context, &job->eigensolver, held->matrix, job->eigenvalues));
    job->greatest[held->bin] = held->scale * job->eigenvalues[0];
    return SB_OK;
}

static sb_status use_matrix(sb_spectra_job *job, int64_t own)
{
    const held_matrix held = hold(job, own);
    const int64_t channels = job->source->channel_count;
    if (held.matrix)
        sb_matrix_diagonal(held.matrix, job->diagonal);
    SB_TRY(write_by_bin(job, &held, "/spectra/psd", job->diagonal));
    for (sb_driver run = {job->context, NULL, {0, channels}, job->panel_rows}; sb_next_block(&run);)
        SB_TRY(write_panel(job, &held, run.block));
    SB_TRY(sb_agree(job->context, held.matrix ? solve(job, &held) : SB_OK));
    return job->options->no_eigenvalues
               ? SB_OK
               : write_by_bin(job, &held, "/spectra/eigenvalues", job->eigenvalues);
}

static sb_status use_matrices(sb_spectra_job *job)
{
    const int64_t bins = job->estimator.bins, groups = job->grid.groups;
    sb_driver run = {job->context, "Examining the matrices", {0, bins}, job->matrices.plan.batch};
    while (sb_next_block(&run)) {
        SB_TRY(sb_finish_block(&run, sb_matrices_fill(job->context, &job->matrices, run.block)));
        for (int64_t own = 0; own < sb_ceil_div(run.block.count, groups); own++)
            SB_TRY(use_matrix(job, own));
    }
    sb_greatest(job->context, job->trace, bins);
    sb_greatest(job->context, job->greatest, bins);
    return SB_OK;
}

/* The matrices are formed in scaled units, but their densities may not fit single precision. */
static sb_status check_stored_range(const sb_spectra_job *job)
{
    double most = 0;
    for (int64_t bin = 0; bin < job->estimator.bins; bin++)
        most = fmax(most, job->trace[bin]);
    SB_REQUIRE(job->context,
               job->options->precision != SB_SINGLE || job->options->no_matrices || most == 0 ||
                   (most < FLT_MAX && most > FLT_MIN / FLT_EPSILON),
               "spectral densities of %.1e cannot be stored in single precision: use --precision "
               "double",
               most);
    return SB_OK;
}

sb_status sb_write_spectra(sb_spectra_job *job)
{
    SB_TRY(define_results(job));
    SB_TRY(use_matrices(job));
    SB_TRY(check_stored_range(job));
    if (job->placed)
        SB_TRY(sb_coherence_write(job->context, &job->coherence, job->sink));
    return job->steered
               ? sb_predicted_gain_write(job->context, &job->predicted, job->units, job->sink)
               : SB_OK;
}
