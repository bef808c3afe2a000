#include "design/by_frequency.h"

#include "core/log.h"
#include "numeric/fft.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/memory.h"

#include <math.h>
#include <string.h>

const char *const sb_space_names[] = {"auto", "channels", "snapshots", NULL};

/* A space's time for one bin, in operations of the Hermitian kernels. Snapshot space transforms the
 * noise twice, and every rank sends each Gram matrix, at the costs for each value given here. */
static double bin_cost(const sb_design_size *size, sb_space space)
{
    enum { TRANSFORM = 200, SEND = 500 };
    const double k = (double)size->estimator->channels, n = (double)size->estimator->turned;
    const double order = space == SB_SPACE_SNAPSHOTS ? n : k;
    const double factors = 1 + size->held_out * (isnan(size->options->loading) ? 4 : 1);
    const double kernels = 4 * order * k * n + factors * 4 * pow(order, 3) / 3;
    if (space != SB_SPACE_SNAPSHOTS)
        return kernels;
    return kernels + k * n * (TRANSFORM + 8 * (double)size->beams * (2 + size->held_out)) +
           SEND * n * n * size->ranks;
}

sb_frequency_plan sb_plan_by_frequency(const sb_design_size *size)
{
    const sb_estimator *estimator = size->estimator;
    const int64_t results = (1 + size->held_out) * size->beams;
    const int64_t bin_bytes =
        results * sb_ceil_div(estimator->channels, size->ranks) * (int64_t)sizeof(double complex) +
        (SB_LOADINGS + size->beams + 2) * (int64_t)sizeof(double);
    const sb_matrix_needs needs = {size->options->precision, .results = results,
                                   .least_batch = isnan(size->options->loading) ? 2 : 1,
                                   .bytes = bin_bytes * estimator->bins};
    const sb_frequency_plan channels = {SB_SPACE_CHANNELS, sb_plan_channel_space(size, needs)};
    if (size->space == SB_SPACE_CHANNELS || size->options->grid.rows > 0 ||
        estimator->turned == 0 || size->held_out == 0 ||
        (size->space == SB_SPACE_AUTO && estimator->turned >= estimator->channels))
        return channels;
    const sb_gram_plan gram = sb_plan_snapshot_space(size, needs);
    const bool both_fit = sb_max(gram.bytes, channels.matrices.bytes) <= size->memory;
    const bool better = both_fit
                            ? bin_cost(size, SB_SPACE_SNAPSHOTS) < bin_cost(size, SB_SPACE_CHANNELS)
                            : gram.bytes < channels.matrices.bytes;
    if (size->space == SB_SPACE_AUTO && !better)
        return channels;
    return (sb_frequency_plan){SB_SPACE_SNAPSHOTS, {{1, 1}, gram.batch, .bytes = gram.bytes}, gram};
}

/* A loading is chosen with the next bin's scores, so a batch's last bin opens the next batch. */
static sb_status run_batches(sb_context *context, const sb_design_task *task,
                             const sb_frequency_plan *plan, sb_responses *responses)
{
    SB_POOL(pool, context);
    const sb_noise_model *model =
        plan->space == SB_SPACE_SNAPSHOTS ? &sb_snapshot_space : &sb_channel_space;
    const int64_t bins = responses->bins;
    const double loading = task->options->loading;
    double *scores = SB_NEW(&pool, SB_LOADINGS * bins, double);
    void *state;
    SB_TRY(model->create(&pool, task, plan, responses, &state));
    for (int64_t solved = 0, scored = 0; solved < bins;) {
        const sb_range batch = sb_between(solved, sb_min(solved + plan->matrices.batch, bins));
        SB_TRY(model->estimate(context, state, batch));
        SB_TIMED(context, SB_STAGE_SOLVE);
        if (isnan(loading)) {
            SB_TRY(model->score(context, state, scored, scores));
            sb_sum(context, scores + scored * SB_LOADINGS, (sb_end(batch) - scored) * SB_LOADINGS);
        }
        scored = sb_end(batch);
        solved = scored - (isnan(loading) && scored < bins);
        for (int64_t bin = batch.first; bin < solved; bin++)
            responses->loadings[bin] =
                isnan(loading) ? sb_best_loading(scores, bins, bin) : loading;
        SB_TRY(model->solve(context, state, solved));
    }
    return SB_OK;
}

sb_status sb_design_responses(sb_pool *pool, const sb_design_task *task, bool with_psd,
                              sb_responses *responses)
{
    sb_context *context = pool->context;
    const int64_t beams = task->filters->beams, bins = task->estimator->bins;
    const int64_t spectra = (beams + 1) * bins;
    const sb_frequency_plan plan =
        sb_plan_by_frequency(&(sb_design_size){task->options,
                                               task->space,
                                               task->estimator,
                                               beams,
                                               task->held_out,
                                               sb_ranks(context),
                                               {task->grid->rows, task->grid->columns},
                                               task->memory,
                                               task->filters->steering.blocked_count});
    SB_TRY(sb_require_memory(context, "the design",
                             sb_job_memory(context) - task->memory + plan.matrices.bytes));
    *responses = (sb_responses){bins};
    responses->values = SB_NEW(pool, (1 + task->held_out) * beams * task->filters->own.count * bins,
                               double complex);
    responses->loadings = SB_NEW(pool, bins, double);
    responses->beam_psd = with_psd ? SB_NEW(pool, spectra, double) : NULL;
    SB_TRY(sb_agree(context, pool->status));
    responses->sensor_psd = with_psd ? responses->beam_psd + beams * bins : NULL;
    SB_TRY(run_batches(context, task, &plan, responses));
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
    double *taper = SB_NEW(&pool, lags.count, double), *lack = SB_NEW(&pool, lags.count, double);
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
