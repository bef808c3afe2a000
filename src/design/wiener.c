/* The Capon filter times G / (G + N), where G is the signal's spectrum and N the noise that the
 * filter leaves (Capon and Greenfield 65). */
#include "design/frequency.h"

#include <math.h>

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

const sb_method sb_wiener_beam = {.has_taps = true, .takes_spectra = true, .design = design};
