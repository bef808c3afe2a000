#include "design/in_time.h"

#include "core/log.h"
#include "design/normal_equations.h"
#include "design/references.h"
#include "numeric/delay.h"
#include "numeric/fft.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/stop.h"
#include "parallel/team.h"
#include "record/aligned.h"
#include "spectral/to_lags.h"

#include <math.h>

/* Taps cannot follow a loading that leaps from bin to bin, so more than this would spill over. */
static const double MOST_LOADING = 10;

/* A band that a filter or resampling has emptied would leave the equations singular, so it is
 * loaded up to this share of the whitened noise's mean density. Without whitening, weak bands may
 * be real, and only rounding sets the floor. */
static const double EMPTY_BAND = 1e-3;

/* The density is taken to run straight between the bins, which keeps it positive. */
sb_status sb_whitened_autocovariance(sb_context *context, const sb_design_task *task,
                                     const double *psd, int64_t count, double *autocovariance)
{
    SB_POOL(pool, context);
    const int64_t period = 2 * (task->estimator->bins - 1);
    const double scale = task->record->source->sample_rate_hz / (double)(2 * period);
    sb_fft fft;
    SB_TRY(sb_fft_create(&pool, SB_DOUBLE, period, &fft));
    for (int64_t bin = 0; bin < fft.bins; bin++)
        ((double complex *)fft.spectrum)[bin] = scale * psd[bin] * sb_whitening_power(task, bin);
    sb_fft_inverse(&fft);
    for (int64_t l = 0; l < count; l++)
        autocovariance[l] =
            ((const double *)fft.samples)[l % period] * pow(sb_sinc((double)l / (double)period), 2);
    return SB_OK;
}

static void fill_empty_bands(const sb_design_task *task, const sb_responses *responses,
                             double *loading)
{
    const sb_covariances shape = {.precision = task->options->precision};
    double floor = 0;
    for (int64_t bin = 0; bin < responses->bins; bin++)
        floor +=
            responses->sensor_psd[bin] * sb_whitening_power(task, bin) / (double)responses->bins;
    floor *= task->whitening.count > 1 ? EMPTY_BAND : 100 * sb_rounding_share(&shape);
    for (int64_t bin = 0; bin < responses->bins; bin++)
        loading[bin] =
            fmax(loading[bin], floor / sb_whitening_power(task, bin) - responses->sensor_psd[bin]);
}

sb_status sb_choose_loading(sb_pool *pool, bool with_responses, sb_lagged *lagged)
{
    const sb_design_task *task = lagged->task;
    const sb_responses *responses = &lagged->responses;
    const bool chosen = isnan(task->options->loading);
    if (chosen || with_responses)
        SB_TRY(sb_design_responses(pool, task, true, &lagged->responses));
    if (!chosen)
        return SB_OK;
    double *psd = lagged->loading_psd = SB_NEW(pool, responses->bins, double);
    SB_TRY(sb_agree(pool->context, pool->status));
    for (int64_t bin = 0; bin < responses->bins; bin++)
        psd[bin] = fmin(responses->loadings[bin], MOST_LOADING) * responses->sensor_psd[bin];
    fill_empty_bands(task, responses, psd);
    return SB_OK;
}

/* The noise was found for whole-sample shifts. A beam's own delays reach this much further. */
static int64_t reach_past_shifts(const sb_design_task *task, const sb_filter *filter)
{
    double most = 0;
    for (int64_t k = 0; k < filter->channels; k++)
        most = fmax(most, fabs(filter->delay_s[k] * task->record->source->sample_rate_hz -
                               (double)task->shifts[k]));
    return most > 1e-9 ? llround(most) + SB_DELAY_REACH : 0;
}

/* The usable noise, less what lies within `reach` of a gap and the held-out `fold`, if any. */
static sb_spans samples_to_fit(sb_pool *pool, const sb_noise *noise, int64_t reach, int fold)
{
    const sb_spans unused = sb_spans_without(pool, &noise->request.windows, &noise->usable);
    const sb_spans gaps = sb_spans_without(pool, &unused, &noise->transients);
    sb_spans avoided = {.pool = pool};
    for (const sb_range *gap = gaps.items; gap < gaps.items + gaps.count; gap++)
        sb_spans_add(&avoided, (sb_range){gap->first - reach, gap->count + 2 * reach});
    for (int64_t i = 0; fold >= 0 && i < noise->fold[fold].count; i++)
        sb_spans_add(&avoided, noise->fold[fold].items[i]);
    return sb_spans_without(pool, &noise->usable, &avoided);
}

static sb_status measure(sb_context *context, const sb_design_task *task, const sb_filter *filter,
                         int fold, sb_covariances *r)
{
    SB_POOL(pool, context);
    sb_source *aligned;
    sb_range whole;
    if (!task->noise)
        return sb_matrices_to_lags(context, task->estimator, task->grid, filter->delay_s,
                                   task->record->source->sample_rate_hz, r);
    SB_TRY(sb_agree(context, sb_align_record(&pool, task->record, filter->delay_s, task->whitening,
                                             &aligned, &whole)));
    const sb_spans wanted =
        samples_to_fit(&pool, task->noise, reach_past_shifts(task, filter), fold);
    const sb_spans samples = sb_spans_within(&pool, &wanted, whole);
    SB_TRY(sb_agree(context, pool.status));
    SB_REQUIRE(context, samples.count > 0,
               "the noise window is too short: all of it is within %d samples of a gap or an end "
               "of the record. Lengthen it",
               SB_DELAY_REACH);
    return sb_measure_covariances(context, aligned, aligned, &samples, r);
}

static sb_status load(sb_context *context, const sb_lagged *lagged, sb_covariances *r)
{
    SB_POOL(pool, context);
    const sb_design_task *task = lagged->task;
    double *mean = SB_NEW(&pool, r->lags.count, double);
    double *added = SB_NEW(&pool, lagged->order, double);
    double *psd = SB_NEW(&pool, lagged->responses.bins, double);
    SB_TRY(sb_agree(context, pool.status));
    sb_mean_autocovariance(context, r, mean);
    added[0] = task->options->loading * mean[-r->lags.first];
    for (int64_t j = 0; j < r->rows.count; j++) {
        if (lagged->loading_psd) {
            for (int64_t bin = 0; bin < lagged->responses.bins; bin++)
                psd[bin] = lagged->loading_psd[bin] /
                           pow(sb_channel_scale(task->noise, r->rows.first + j, bin), 2);
            SB_TRY(sb_whitened_autocovariance(context, task, psd, lagged->order, added));
        }
        sb_add_independent(r, j, added);
    }
    return SB_OK;
}

/* Stored spectra leave no samples to judge on, so the finished taps are judged on the spectra. */
static sb_status predict_variance(sb_context *context, const sb_design_task *task,
                                  const sb_filter *filter, sb_covariances *r, double *variance)
{
    SB_POOL(pool, context);
    const int64_t count = filter->lags.count;
    double *all = SB_NEW(&pool, filter->channels * count, double), powers[2] = {0};
    SB_TRY(sb_agree(context, pool.status));
    SB_TRY(measure(context, task, filter, -1, r));
    sb_convert(filter->own.count * count, SB_DOUBLE, filter->taps, SB_DOUBLE,
               all + filter->own.first * count);
    sb_gather_shares(context, all, filter->channels, count * (int64_t)sizeof *all);
    for (int64_t j = 0; j < filter->own.count; j++)
        for (int64_t k = 0; k < filter->channels; k++) {
            const double *r_jk = sb_covariance(r, j, k);
            for (int64_t a = 0; a < count; a++)
                powers[0] += filter->taps[j * count + a] * sb_dot(count, r_jk - a, all + k * count);
            powers[1] += filter->amplitudes[filter->own.first + j] * filter->amplitudes[k] * *r_jk;
        }
    sb_sum(context, powers, 2);
    *variance = powers[0] / sb_whitening_power(task, 0);
    const double excess_db = sb_decibels(powers[0] * pow(sb_stack_divisor(filter), 2) / powers[1]);
    if (excess_db > 1)
        sb_warn(context, "by the stored spectra, the beam is %.1f dB noisier than the plain stack",
                excess_db);
    return SB_OK;
}

sb_status sb_fit_in_time(sb_context *context, const sb_lagged *lagged, int64_t beam,
                         sb_lagged_fit *fit, const void *state, sb_findings *findings)
{
    SB_POOL(pool, context);
    const sb_design_task *task = lagged->task;
    const int64_t channels = task->filters->channels;
    sb_covariances r = {channels, channels, .lags = sb_lags_of(lagged->order),
                        .precision = task->options->precision, .most_bytes = task->memory};
    SB_TRY(sb_covariances_create(&pool, &r));
    for (int fold = -1; fold < task->held_out; fold++) {
        const sb_filter filter = sb_one_beam(&task->filters[1 + fold], beam);
        const bool first = beam == 0 && fold < 0;
        sb_findings other = {0};
        SB_TRY(sb_agree_or_stop(context, SB_OK));
        SB_TRY(measure(context, task, &filter, fold, &r));
        SB_TRY(sb_agree(context, load(context, lagged, &r)));
        SB_TRY(sb_hide_blocked(context, &filter.steering, &r));
        SB_TRY(fit(context, &task->options->solver, state, &r, &filter, first ? findings : &other));
        sb_keep_worst(&other, findings);
        if (first && !task->noise)
            SB_TRY(predict_variance(context, task, &filter, &r, &findings->variance));
    }
    return SB_OK;
}
