/* The Capon filter times G / (G + N), where G is the signal's spectrum and N the noise that the
 * filter leaves (Capon and Greenfield 65); or, in time, the exact filter of least error. */
#include "design/in_time.h"
#include "design/normal_equations.h"
#include "parallel/team.h"

#include <math.h>
#include <stdlib.h>

static bool in_band(const sb_design_task *task, int64_t bin)
{
    const sb_band band = task->options->signal_band;
    const double hz = task->record->source->sample_rate_hz * (double)bin /
                      (double)(2 * (task->estimator->bins - 1));
    return hz >= band.low_hz && hz <= band.high_hz;
}

/* The level of a flat signal that has the stated ratio to a sensor's noise within its band. */
static sb_status band_level(sb_context *context, const sb_design_task *task,
                            const sb_responses *responses, double *level)
{
    double sum = 0, count = 0;
    for (int64_t bin = 0; bin < responses->bins; bin++) {
        sum += in_band(task, bin) ? responses->sensor_psd[bin] : 0;
        count += in_band(task, bin);
    }
    SB_REQUIRE(context, count > 0,
               "--signal-band %g/%g holds none of the filter's frequencies: widen it, or use more "
               "--taps",
               task->options->signal_band.low_hz, task->options->signal_band.high_hz);
    *level = pow(10, task->options->snr_db / 10) * sum / count;
    return SB_OK;
}

static double signal_psd(const sb_design_task *task, const sb_responses *responses, double level,
                         int64_t beam, int64_t bin)
{
    const int64_t at = beam * responses->bins + bin;
    if (!task->signal_psd)
        return in_band(task, bin) ? level : 0;
    /* A window holds noise as well. */
    return task->options->signal_spectrum
               ? task->signal_psd[at]
               : fmax(task->signal_psd[at] - responses->stack_psd[at], 0);
}

static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    SB_POOL(pool, context);
    (void)findings;
    sb_responses responses;
    double level = 0;
    SB_TRY(sb_design_responses(&pool, task, true, &responses));
    if (!task->signal_psd)
        SB_TRY(band_level(context, task, &responses, &level));
    const int64_t beams = task->filters->beams, own = task->filters->own.count;
    double complex *response = responses.values;
    for (int64_t i = 0; i < (1 + task->trials) * beams * own; i++)
        for (int64_t bin = 0, beam = i / own % beams; bin < responses.bins; bin++) {
            const double signal = signal_psd(task, &responses, level, beam, bin);
            const double noise = responses.beam_psd[beam * responses.bins + bin];
            *response++ *= signal > 0 ? signal / (signal + noise) : 0;
        }
    return sb_responses_to_taps(context, task, &responses);
}

const sb_method sb_wiener_beam = {
    .has_taps = true, .takes_spectra = true, .takes_calibration = true, .design = design};

static void whiten_autocorrelation(const sb_design_task *task, double *whitened)
{
    const sb_numbers given = task->options->signal_acf, filter = task->whitening;
    for (int64_t l = 0; l < task->filters->lags.count; l++) {
        whitened[l] = 0;
        for (int64_t i = 0; i < filter.count; i++)
            for (int64_t j = 0; j < filter.count; j++)
                if (llabs(l + i - j) < given.count)
                    whitened[l] +=
                        filter.items[i] * filter.items[j] * given.items[llabs(l + i - j)];
    }
}

static sb_status model_signal(sb_context *context, const sb_lagged *lagged, int64_t beam,
                              double *autocovariance)
{
    SB_POOL(pool, context);
    const sb_design_task *task = lagged->task;
    sb_responses responses = lagged->responses;
    if (task->options->signal_acf.count > 0) {
        whiten_autocorrelation(task, autocovariance);
        return SB_OK;
    }
    responses.bins = task->estimator->bins;
    double *psd = SB_NEW(&pool, double, responses.bins), level = 0;
    SB_TRY(pool.status);
    if (!task->signal_psd)
        SB_TRY(band_level(context, task, &responses, &level));
    for (int64_t bin = 0; bin < responses.bins; bin++)
        psd[bin] = signal_psd(task, &responses, level, beam, bin);
    return sb_whitened_autocovariance(context, task, psd, lagged->order, autocovariance);
}

typedef struct {
    const sb_solver_options *options;
    double *signal;
} wiener_beam;

static sb_status fit(sb_context *context, const void *state, sb_covariances *noise,
                     const sb_filter *filter, sb_findings *findings)
{
    const wiener_beam *beam = state;
    const int64_t count = filter->lags.count;
    sb_solver_report report = {0};
    sb_add_common(noise, filter->amplitudes, beam->signal);
    for (int64_t j = 0; j < noise->rows.count; j++)
        for (int64_t a = 0; a < count; a++)
            filter->taps[j * count + a] = filter->amplitudes[noise->rows.first + j] *
                                          beam->signal[llabs(filter->lags.first + a)];
    SB_TRY(sb_solve_toeplitz(context, noise, beam->options, 1, filter->taps, &report));
    sb_note_solver(&report, findings);
    return SB_OK;
}

static sb_status design_in_time(sb_context *context, const sb_design_task *task,
                                sb_findings *findings)
{
    SB_POOL(pool, context);
    const sb_beam_options *options = task->options;
    sb_lagged lagged = {task, task->filters->lags.count};
    const wiener_beam beam = {&options->solver, SB_NEW(&pool, double, lagged.order)};
    SB_TRY(sb_agree(context, pool.status));
    SB_TRY(
        sb_choose_loading(&pool, !options->signal_spectrum && !options->signal_acf.count, &lagged));
    for (int64_t b = 0; b < task->filters->beams; b++) {
        SB_TRY(sb_agree(context, model_signal(context, &lagged, b, beam.signal)));
        SB_TRY(sb_fit_in_time(context, &lagged, b, fit, &beam, findings));
    }
    return SB_OK;
}

const sb_method sb_finite_wiener_beam = {
    .has_taps = true, .takes_spectra = true, .in_time = true, .design = design_in_time};
