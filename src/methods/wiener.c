/* The Capon filter times G / (G + N), where G is the signal's spectrum and N the noise that the
 * filter leaves (Capon and Greenfield 65); or, in time, the exact filter of least error. */
#include "beam/quality.h"
#include "design/in_time.h"
#include "design/normal_equations.h"
#include "methods/families.h"
#include "parallel/team.h"
#include "tables/beam_tables.h"
#include "trace/correlation.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    double *table;   /* [bin]: the signal's density, from --signal-spectrum; or NULL */
    sb_range window; /* to measure that in, if nothing else gives it; or empty */
} parameters;

static bool is_in_time(const sb_beam_options *o)
{
    return o->solver.solver != SB_SOLVER_DEFAULT || o->first_lag != SB_USUAL_LAG ||
           o->signal_acf.count > 0;
}

static sb_status lags(sb_context *context, sb_method_setup *method)
{
    return (is_in_time(method->options) ? sb_lags_in_time : sb_lags_by_frequency)(context, method);
}

static sb_status check(sb_pool *pool, const sb_source *source, sb_method_setup *method)
{
    sb_context *context = pool->context;
    const sb_beam_options *o = method->options;
    const bool band = o->signal_band.high_hz != 0;
    const int models = band + (o->signal_spectrum != NULL) + (o->signal_acf.count > 0);
    SB_REQUIRE(context, is_in_time(o) || (o->solver.residual == 0 && o->solver.max_steps == 0),
               "--residual and --max-steps belong to a design in time: give a --solver");
    SB_REQUIRE(context, !is_in_time(o) || !(sb_window_given(o->calibrate) || o->calibration),
               "--calibrate and --calibration belong to --method capon, or to wiener by frequency");
    SB_REQUIRE(context, band == isfinite(o->snr_db),
               "--signal-band and --snr go together: give both");
    SB_REQUIRE(context, !band || fabs(o->snr_db) <= 200, "--snr %g is beyond belief: give it in dB",
               o->snr_db);
    SB_REQUIRE(context, models <= 1,
               "--signal-band, --signal-spectrum and --signal-acf each give the signal: keep one");
    SB_REQUIRE(context, models > 0 || method->signal.count > 0,
               "--method wiener needs the signal's spectrum: give --signal A/B, --signal-spectrum "
               "FILE, --signal-acf, or --signal-band F1/F2 with --snr DB");
    parameters *own = method->parameters = SB_NEW(pool, 1, parameters);
    double *table = o->signal_spectrum ? SB_NEW(pool, method->bins, double) : NULL;
    SB_TRY(pool->status);
    *own = (parameters){table, models ? (sb_range){0} : method->signal};
    if (o->signal_acf.count > 0)
        return sb_add_given_acf(context, "--signal-acf", o->signal_acf, 0, method->lags.count,
                                NULL);
    return table ? sb_read_psd(context, o->signal_spectrum, source->sample_rate_hz / 2,
                               method->bins, table)
                 : SB_OK;
}

static void cost(const sb_method_setup *method, sb_method_cost *cost)
{
    if (is_in_time(method->options))
        sb_cost_in_time(method, method->options->solver.solver, method->lags.count, cost);
    cost->solves_bins = true;
}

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

/* Collective. The signal's density, [beam][bin]. Only a table needs no responses. */
static sb_status model_signal(sb_pool *pool, const sb_design_task *task,
                              const sb_responses *responses, double **psd)
{
    const parameters *own = task->parameters;
    const int64_t beams = task->filters->beams, bins = task->estimator->bins;
    sb_beam_spectra measured, noise;
    double level = 0;
    SB_TRY(sb_beam_spectra_create(pool, beams, bins, &measured));
    SB_TRY(sb_beam_spectra_create(pool, beams, bins, &noise));
    if (own->window.count > 0) {
        SB_TRY(
            sb_measure_signal(pool->context, task->record, task->filters, own->window, &measured));
        SB_TRY(sb_measure_noise(pool->context, task->record, task->filters, &task->noise->usable,
                                &noise));
    } else if (!own->table)
        SB_TRY(band_level(pool->context, task, responses, &level));
    double *signal = *psd = sb_spectrum_of(&measured, SB_OF_STACK, 0);
    /* The stack of a window holds noise as well. */
    const double *background = sb_spectrum_of(&noise, SB_OF_STACK, 0);
    for (int64_t i = 0; i < beams * bins; i++)
        signal[i] = own->table              ? own->table[i % bins]
                    : own->window.count > 0 ? fmax(signal[i] - background[i], 0)
                                            : level * in_band(task, i % bins);
    return SB_OK;
}

static sb_status design_by_frequency(sb_context *context, const sb_design_task *task)
{
    SB_POOL(pool, context);
    sb_responses responses;
    double *psd;
    SB_TRY(sb_design_responses(&pool, task, true, &responses));
    SB_TRY(model_signal(&pool, task, &responses, &psd));
    const int64_t beams = task->filters->beams, own = task->filters->own.count;
    double complex *response = responses.values;
    for (int64_t i = 0; i < (1 + task->held_out) * beams * own; i++)
        for (int64_t bin = 0, at = i / own % beams * responses.bins; bin < responses.bins;
             bin++, at++)
            *response++ *= psd[at] > 0 ? psd[at] / (psd[at] + responses.beam_psd[at]) : 0;
    return sb_responses_to_taps(context, task, &responses);
}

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

static sb_status fit(sb_context *context, const sb_solver_options *solver, const void *state,
                     sb_covariances *noise, const sb_filter *filter, sb_findings *findings)
{
    const double *signal = state; /* its autocovariance */
    const int64_t count = filter->lags.count;
    sb_add_common(noise, filter->amplitudes, signal);
    for (int64_t j = 0; j < noise->rows.count; j++)
        for (int64_t a = 0; a < count; a++)
            filter->taps[j * count + a] =
                filter->amplitudes[noise->rows.first + j] * signal[llabs(filter->lags.first + a)];
    return sb_solve_toeplitz(context, noise, solver, 1, filter->taps, &findings->solver);
}

static sb_status design_in_time(sb_context *context, const sb_design_task *task,
                                sb_findings *findings)
{
    SB_POOL(pool, context);
    const sb_beam_options *options = task->options;
    sb_lagged lagged = {task, task->filters->lags.count};
    double *signal = SB_NEW(&pool, lagged.order, double);
    SB_TRY(sb_agree(context, pool.status));
    SB_TRY(
        sb_choose_loading(&pool, !options->signal_spectrum && !options->signal_acf.count, &lagged));
    double *psd = NULL;
    if (options->signal_acf.count > 0)
        whiten_autocorrelation(task, signal);
    else
        SB_TRY(model_signal(&pool, task, &lagged.responses, &psd));
    for (int64_t b = 0; b < task->filters->beams; b++) {
        if (psd)
            SB_TRY(sb_agree(context, sb_whitened_autocovariance(context, task,
                                                                psd + b * task->estimator->bins,
                                                                lagged.order, signal)));
        SB_TRY(sb_fit_in_time(context, &lagged, b, fit, signal, findings));
    }
    return SB_OK;
}

static sb_status design(sb_context *context, const sb_design_task *task, sb_findings *findings)
{
    return is_in_time(task->options) ? design_in_time(context, task, findings)
                                     : design_by_frequency(context, task);
}

const sb_method sb_wiener_beam = {
    SB_LEARNING_KEYS SB_REFERENCE_KEYS SB_SOLVER_KEYS
    "taper calibrate calibration signal-band snr signal-spectrum signal-acf ",
    "A Wiener beam mutes the signal too, wherever it was told that the signal is weak. Noise "
    "removed is a gain only where a net gain stands beside it.",
    lags,
    check,
    cost,
    design};
