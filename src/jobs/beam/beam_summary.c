#include "jobs/beam/beam_summary.h"

#include "core/summary.h"
#include "health/health.h"
#include "jobs/records/describe.h"

#include <math.h>

static void summarise_noise(const sb_beam_job *job, const sb_design_facts *facts)
{
    static const sb_column columns[] = {{"start_s", "From", "%.7g s"}, {"end_s", "To", "%.7g s"}};
    sb_cell cells[2 * SB_MOST_LISTED];
    const double rate = job->source->sample_rate_hz;
    for (int64_t i = 0; i < facts->listed; i++) {
        cells[2 * i] = (sb_cell){(double)facts->transients[i].first / rate};
        cells[2 * i + 1] = (sb_cell){(double)sb_end(facts->transients[i]) / rate};
    }
    sb_summarise_number(job->context, "noise_s", job->stretch ? "Least noise used" : "Noise used",
                        "%.7g s", facts->noise_s);
    sb_summarise_number(job->context, "transient_s", NULL, "%g s",
                        (double)facts->transient_samples / rate);
    sb_summarise_table(job->context, "transients", facts->listed > 0 ? "Transients left out" : NULL,
                       columns, SB_COUNT(columns), cells, facts->listed);
}

/* With twice as many snapshots as channels, a filter that is not loaded is within 3 dB of the best
 * (Reed, Mallett and Brennan, 1974). */
static void remark_on_window(const sb_beam_job *job, const sb_beam_outcome *outcome)
{
    const double have = outcome->facts.independent_snapshots,
                 want = 2 * (double)outcome->fewest_channels;
    if (have > 0 && have < want)
        sb_remark(job->context,
                  "The noise window is too short for this array: it gives %.0f independent "
                  "snapshots for %lld channels. A window %.2g times as long would "
                  "come within 3 dB of the best filter.",
                  have, (long long)outcome->fewest_channels, want / have);
}

/* Condition 64 of Capon and Greenfield. The peak's width is the power over its greatest density. */
static void remark_on_taps(const sb_beam_job *job, const sb_beam_spectra *noise)
{
    const double *psd = sb_spectrum_of(noise, SB_OF_SENSOR, 0), bin_hz = sb_judging_bin_hz(job);
    const double span_s = (double)(job->shape.lags.count - 1) / job->source->sample_rate_hz;
    int64_t peak = 0;
    for (int64_t bin = 0; bin < noise->bins; bin++)
        peak = psd[bin] > psd[peak] ? bin : peak;
    const double width_hz =
        bin_hz * sb_band_power(noise, SB_OF_SENSOR, 0, (sb_range){0, noise->bins}) / psd[peak];
    const double peak_hz = (double)peak * bin_hz;
    if (span_s * width_hz < 1 && peak_hz < width_hz / 2)
        sb_remark(
            job->context,
            "The taps are too short for the noise's drift: most of its power lies below %.2g Hz, "
            "and they span %.3g s. Remove the drift with --band, or resolve it with --taps %.3gs "
            "or more.",
            peak_hz + width_hz, span_s, 1 / width_hz);
    else if (span_s * width_hz < 1)
        sb_remark(job->context,
                  "The taps are too short for the noise's spectral peak: it is %.2g Hz wide, at "
                  "%.2g Hz, and they span %.3g s. Resolving it takes --taps %.3gs or more.",
                  width_hz, peak_hz, span_s, 1 / width_hz);
}

/* The depth of a null is what the length of the taps limits. */
static void suggest_taps(const sb_beam_job *job, const sb_beam_spectra *noise)
{
    static const double DEEP_NULLS_DB = 10;
    if (job->suggests_taps && sb_mean_gain_db(noise, SB_OF_WEIGHTED) > DEEP_NULLS_DB)
        sb_remark(job->context, "The noise is so coherent that another length of filter may remove "
                                "more of it: try --taps auto.");
}

sb_status sb_summarise_beams(const sb_beam_job *job, const sb_beam_outcome *outcome)
{
    sb_context *context = job->context;
    const sb_range lags = job->shape.lags;
    sb_summarise_record(context, job->source);
    sb_summarise_number(context, "taps", "Taps", "%.0f", (double)lags.count);
    if (job->stretch)
        sb_summarise_number(context, "stretches", "Stretches", "%.0f",
                            (double)sb_stretch_count(job));
    if (job->resume)
        sb_summarise_number(context, "steps_resumed", "Steps resumed", "%.0f",
                            (double)outcome->steps_resumed);
    sb_summarise_health(context, job->source);
    sb_summarise_findings(context, &outcome->facts.findings);
    if (outcome->facts.noise_s > 0)
        summarise_noise(job, &outcome->facts);
    SB_TRY(sb_summarise_gains(job, &outcome->gains));
    if (lags.count == 1)
        return SB_OK;
    if (outcome->gains.noise.samples == 0)
        sb_remark(context,
                  "The gain was not measured on held-out noise, since no noise window was given.");
    remark_on_window(job, outcome);
    remark_on_taps(job, &outcome->gains.noise);
    suggest_taps(job, &outcome->gains.noise);
    if (lags.first < 0)
        sb_remark(context,
                  "The filters are two-sided: a strong onset can show a precursor, up to %.3g s "
                  "early. Time onsets on the stack, or on a causal beam.",
                  (double)-lags.first / job->source->sample_rate_hz);
    return SB_OK;
}
