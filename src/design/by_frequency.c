#include "design/by_frequency.h"

#include "core/log.h"
#include "design/bin_weights.h"
#include "numeric/fft.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "parallel/stop.h"

#include <math.h>
#include <string.h>

typedef struct {
    const sb_design_task *task;
    sb_matrices matrices;
    sb_bin_solver solver;
    double *scores; /* [bin][loading] */
    sb_responses *responses;
} designer;

sb_matrix_needs sb_frequency_needs(const sb_beam_options *options, const sb_estimator *estimator,
                                   int64_t beams, int held_out, int ranks)
{
    const int64_t results = (1 + held_out) * beams, channels = estimator->channels;
    const int64_t held = results * sb_ceil_div(channels, ranks) * (int64_t)sizeof(double complex) +
                         (SB_LOADINGS + 2 * beams + 2) * (int64_t)sizeof(double);
    return (sb_matrix_needs){.precision = options->precision,
                             .spare_matrices = SB_BIN_SOLVER_MATRICES,
                             .results = results,
                             .least_batch = isnan(options->loading) ? 2 : 1,
                             .bytes = held * estimator->bins +
                                      sb_bin_solver_bytes(options, channels, beams, held_out)};
}

/* Every rank of a group has its results, and only one adds them to a sum over ranks. */
static bool speaks_for_group(const designer *d)
{
    return d->task->grid->row == 0 && d->task->grid->column == 0;
}

static void score_bins(sb_context *context, const designer *d, sb_range bins)
{
    for (int64_t own = 0; own < d->matrices.own_slots.count; own++) {
        const int64_t bin = sb_own_bin(&d->matrices, own);
        double scores[SB_LOADINGS];
        if (bin >= bins.first)
            sb_score_bin(&d->solver, own, scores);
        if (bin >= bins.first && speaks_for_group(d))
            memcpy(d->scores + bin * SB_LOADINGS, scores, sizeof scores);
    }
    sb_sum(context, d->scores + bins.first * SB_LOADINGS, bins.count * SB_LOADINGS);
}

double sb_whitening_power(const sb_design_task *task, int64_t bin)
{
    const double radians = M_PI * (double)bin / (double)(task->estimator->bins - 1);
    return sb_power_response(task->whitening, radians);
}

static void keep_powers(const designer *d, int64_t own)
{
    const sb_design_task *task = d->task;
    const int64_t bin = sb_own_bin(&d->matrices, own), bins = d->responses->bins;
    double snapshots = 0, sensor = 0;
    for (int part = 0; part < sb_max(task->held_out, 1); part++) {
        snapshots += task->estimator->snapshots[part];
        sensor += sb_matrix_mean_diagonal(sb_bin_matrix(&d->matrices, own, part));
    }
    if (!speaks_for_group(d))
        return;
    const double scale = 1 / (snapshots * sb_whitening_power(task, bin));
    d->responses->sensor_psd[bin] = scale * sensor;
    for (int64_t b = 0; b < task->filters->beams; b++) {
        d->responses->beam_psd[b * bins + bin] = scale * d->solver.powers[b].beam;
        d->responses->stack_psd[b * bins + bin] = scale * d->solver.powers[b].stack;
    }
}

static sb_status solve_own_bins(sb_context *context, const designer *d, const sb_turn *turn,
                                int64_t end)
{
    const int64_t results = (1 + d->task->held_out) * d->task->filters->beams;
    const int64_t channels = turn->shape.channels;
    for (int64_t own = 0; own < turn->own_bins.count; own++) {
        const int64_t bin = sb_own_bin(&d->matrices, own);
        if (bin >= end)
            continue;
        SB_TRY(sb_solve_bin(context, &d->solver, own, d->responses->loadings[bin],
                            d->responses->beam_psd != NULL));
        if (d->responses->beam_psd)
            keep_powers(d, own);
        for (int64_t k = 0; k < channels; k++)
            for (int64_t i = 0; i < results; i++) {
                double complex *place = sb_turn_bin_value(turn, own, k, i);
                if (place)
                    *place = d->solver.weights[i * channels + k];
            }
    }
    return SB_OK;
}

/* Solves the batch's bins before `end`, and takes the weights back to the channels' owners. */
static sb_status solve_bins(sb_context *context, const designer *d, int64_t end)
{
    SB_POOL(pool, context);
    const int64_t results = (1 + d->task->held_out) * d->task->filters->beams;
    const sb_turn_shape shape = {SB_DOUBLE, d->task->filters->channels, d->matrices.bins.count,
                                 results};
    sb_turn turn;
    SB_TRY(sb_turn_create(&pool, d->task->grid, shape, &turn));
    SB_TRY(sb_agree_or_stop(context, solve_own_bins(context, d, &turn, end)));
    sb_turn_back(&turn);
    for (int64_t k = 0; k < turn.own_channels.count; k++)
        for (int64_t slot = 0; slot < shape.bins; slot++) {
            const double complex *weights = sb_turn_channel_values(&turn, k, slot);
            const int64_t bin = d->matrices.bin_at[slot];
            for (int64_t i = 0; i < results && bin < end; i++)
                d->responses->values[(i * turn.own_channels.count + k) * d->responses->bins + bin] =
                    weights[i];
        }
    return SB_OK;
}

/* A loading is chosen with the next bin's scores, so a batch's last bin opens the next batch. */
static sb_status run_batches(sb_context *context, designer *d)
{
    const int64_t bins = d->responses->bins;
    const double loading = d->task->options->loading;
    for (int64_t solved = 0, scored = 0; solved < bins;) {
        const sb_range batch = sb_between(solved, sb_min(solved + d->matrices.plan.batch, bins));
        SB_TRY(sb_matrices_fill(context, &d->matrices, batch));
        SB_TIMED(context, SB_STAGE_SOLVE);
        if (isnan(loading))
            score_bins(context, d, sb_between(scored, sb_end(batch)));
        scored = sb_end(batch);
        solved = scored - (isnan(loading) && scored < bins);
        for (int64_t bin = batch.first; bin < solved; bin++)
            d->responses->loadings[bin] =
                isnan(loading) ? sb_best_loading(d->scores, bins, bin) : loading;
        SB_TRY(solve_bins(context, d, solved));
    }
    return SB_OK;
}

sb_status sb_design_responses(sb_pool *pool, const sb_design_task *task, bool with_psd,
                              sb_responses *responses)
{
    sb_context *context = pool->context;
    SB_POOL(scratch, context);
    const sb_filter *filter = task->filters;
    const int64_t bins = task->estimator->bins, spectra = (2 * filter->beams + 1) * bins;
    const sb_matrix_needs needs = sb_frequency_needs(task->options, task->estimator, filter->beams,
                                                     task->held_out, sb_ranks(context));
    const sb_matrix_plan plan = sb_plan_matrices(
        task->estimator, &needs, (sb_grid_shape){task->grid->rows, task->grid->columns},
        sb_ranks(context), task->memory);
    SB_TRY(sb_require_memory(context, "the design",
                             sb_job_memory(context) - task->memory + plan.bytes));
    *responses = (sb_responses){
        bins, SB_NEW(pool, double complex, needs.results * filter->own.count * bins),
                     SB_NEW(pool, double, bins), with_psd ? SB_NEW(pool, double, spectra) : NULL};
    SB_TRY(sb_agree(context, pool->status));
    if (with_psd) {
        responses->stack_psd = responses->beam_psd + filter->beams * bins;
        responses->sensor_psd = responses->stack_psd + filter->beams * bins;
    }
    designer d = {task, .scores = SB_NEW(&scratch, double, SB_LOADINGS * bins),
                                         .responses = responses};
    SB_TRY(sb_matrices_create(&scratch, task->grid, needs.precision, task->estimator, &plan,
                              &d.matrices));
    SB_TRY(sb_agree(context, sb_bin_solver_create(&scratch, task, &d.matrices, &d.solver)));
    SB_TRY(run_batches(context, &d));
    if (with_psd)
        sb_sum(context, responses->beam_psd, spectra);
    return SB_OK;
}

/* Untapered, the two end taps of a whole period are one and the same, so each has half of it. */
static double taper_at(sb_tap_taper taper, int64_t lag, int64_t reach, int64_t period)
{
    if (taper == SB_TAPER_HANN)
        return sb_hann((double)lag / (double)reach);
    return 2 * sb_max(lag, -lag) == period ? 0.5 : 1;
}

/* The lag at which a channel's segments were centred. It is not 0 if the beam shares them. */
static int64_t segment_lag(const sb_design_task *task, const sb_filter *filter, int64_t channel)
{
    const double delay = filter->delay_s[channel] * task->record->source->sample_rate_hz;
    return task->noise && task->options->taper == SB_TAPER_HANN
               ? llround(delay) - task->shifts[channel]
               : 0;
}

/* Nulls survive best if each channel's taper is centred where its segments were. The taper then
 * differs between channels and distorts the steered wave, which a stack of the `lack` makes good.
 */
static void taper_beam(sb_context *context, const sb_design_task *task, const sb_fft *fft,
                       const double *taper, const double complex *responses,
                       const sb_filter *filter, double *lack)
{
    const int64_t count = filter->lags.count, reach = -filter->lags.first;
    const double *cycle = fft->samples, *amplitudes = filter->amplitudes + filter->own.first;
    memset(lack, 0, count * sizeof *lack);
    for (int64_t k = 0; k < filter->own.count; k++) {
        const int64_t centre = segment_lag(task, filter, filter->own.first + k);
        memcpy(fft->spectrum, responses + k * fft->bins, fft->bins * sizeof *responses);
        sb_fft_inverse(fft);
        for (int64_t j = 0; j < count; j++) {
            const double tap = cycle[j - reach + (j < reach ? fft->length : 0)];
            const double weight = j >= centre && j - centre < count ? taper[j - centre] : 0;
            filter->taps[k * count + j] = weight * tap;
            lack[j] += (taper[j] - weight) * amplitudes[k] * tap;
        }
    }
    sb_sum(context, lack, count);
    const double divisor = sb_stack_divisor(filter);
    for (int64_t k = 0; k < filter->own.count; k++)
        for (int64_t j = 0; j < count; j++)
            filter->taps[k * count + j] += amplitudes[k] / divisor * lack[j];
}

sb_status sb_responses_to_taps(sb_context *context, const sb_design_task *task,
                               const sb_responses *responses)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const sb_range lags = task->filters->lags;
    const int64_t period = 2 * (responses->bins - 1), reach = -lags.first,
                  beams = task->filters->beams;
    double *taper = SB_NEW(&pool, double, lags.count), *lack = SB_NEW(&pool, double, lags.count);
    sb_fft fft;
    SB_TRY(sb_agree(context, sb_fft_create(&pool, SB_DOUBLE, period, &fft)));
    for (int64_t j = 0; j < lags.count; j++)
        taper[j] = taper_at(task->options->taper, j - reach, reach, period) / (double)period;
    for (int64_t i = 0; i < (1 + task->held_out) * beams; i++) {
        const sb_filter filter = sb_one_beam(&task->filters[i / beams], i % beams);
        taper_beam(context, task, &fft, taper, responses->values + i * filter.own.count * fft.bins,
                   &filter, lack);
    }
    return SB_OK;
}
