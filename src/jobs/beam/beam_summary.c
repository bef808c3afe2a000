#include "jobs/beam/beam_summary.h"

#include "core/log.h"
#include "core/summary.h"
#include "jobs/records/describe.h"
#include "numeric/vector.h"

#include <math.h>

/* A signal's change is stated where it has this many times the noise's power. */
static const double VISIBLE_SIGNAL = 10;
static const double NOTICEABLE_DB = 1;
enum { MOST_OCTAVES = 12, FEWEST_BINS = 2, LISTED_BEAMS = 24 };

enum { LOW, HIGH, NOISE, MISMATCH, SIGNAL, NET, OCTAVE_COLUMNS };

static double bin_hz(const sb_beam_job *job)
{
    return job->source->sample_rate_hz / (double)(2 * (job->bins - 1));
}

static double total(const double *values, sb_range bins)
{
    double sum = 0;
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++)
        sum += values[bin];
    return sum;
}

static double stack_power(const sb_beam_spectra *spectra, int64_t beam, sb_range bins)
{
    return total(sb_spectra_row(spectra, spectra->beams + beam), bins);
}

/* NaN if nothing was measured. */
static double removed_db(const sb_beam_spectra *spectra, int64_t beam, sb_range bins)
{
    return sb_decibels(stack_power(spectra, beam, bins) /
                       total(sb_spectra_row(spectra, beam), bins));
}

static double signal_change_db(const sb_beam_outcome *outcome, int64_t beam, sb_range bins)
{
    const bool visible = stack_power(&outcome->signal, beam, bins) >
                         VISIBLE_SIGNAL * stack_power(&outcome->noise, beam, bins);
    return visible ? -removed_db(&outcome->signal, beam, bins) : NAN;
}

static void describe_octave(const sb_beam_job *job, const sb_beam_outcome *outcome, sb_band band,
                            sb_cell *row)
{
    const bool top = band.high_hz >= job->source->sample_rate_hz / 2;
    const sb_range bins = sb_between((int64_t)ceil(band.low_hz / bin_hz(job)),
                                     top ? job->bins : (int64_t)ceil(band.high_hz / bin_hz(job)));
    row[LOW].number = band.low_hz;
    row[HIGH].number = band.high_hz;
    row[NOISE].number = removed_db(&outcome->noise, 0, bins);
    row[MISMATCH].number =
        sb_decibels((double)bins.count / fmax(total(outcome->signal_kept, bins), 1e-9));
    row[SIGNAL].number = signal_change_db(outcome, 0, bins);
    row[NET].number = row[NOISE].number + row[SIGNAL].number;
}

static void warn_of_losses(sb_context *context, const sb_cell *rows, int count)
{
    const sb_cell *noisiest = NULL, *weakest = NULL;
    for (const sb_cell *row = rows; row < rows + count * OCTAVE_COLUMNS; row += OCTAVE_COLUMNS) {
        if (row[NOISE].number < (noisiest ? noisiest[NOISE].number : -NOTICEABLE_DB))
            noisiest = row;
        if (row[SIGNAL].number < (weakest ? weakest[SIGNAL].number : -3 * NOTICEABLE_DB))
            weakest = row;
    }
    if (noisiest)
        sb_remark(context, "From %.3g to %.3g Hz the beam is %.1f dB noisier than the plain stack.",
                  noisiest[LOW].number, noisiest[HIGH].number, -noisiest[NOISE].number);
    if (weakest)
        sb_remark(context,
                  "From %.3g to %.3g Hz the beam has %.1f dB less of the signal than the plain "
                  "stack has, so its gain in noise is not all real.",
                  weakest[LOW].number, weakest[HIGH].number, -weakest[SIGNAL].number);
}

/* Octaves lie between powers of two, in Hz. The top one ends at the Nyquist frequency. */
static void summarise_octaves(const sb_beam_job *job, const sb_beam_outcome *outcome)
{
    const bool noise = outcome->noise.samples > 0, signal = outcome->signal.samples > 0;
    const sb_column columns[OCTAVE_COLUMNS] = {
        [LOW] = {"low_hz", "From Hz", "%.3g"},
        [HIGH] = {"high_hz", "To Hz", "%.3g"},
        [NOISE] = {"noise_removed_db", noise ? "Noise removed" : NULL, "%.1f dB"},
        [MISMATCH] = {"mismatch_cost_db", "10% mismatch could cost", "%.1f dB"},
        [SIGNAL] = {"signal_change_db", signal ? "Signal change" : NULL, "%+.1f dB"},
        [NET] = {"net_gain_db", noise && signal ? "Net gain" : NULL, "%.1f dB"},
    };
    const double nyquist = job->source->sample_rate_hz / 2;
    const double top = exp2(floor(log2(nyquist / 1.2)));
    const int count =
        1 + (int)fmin(floor(log2(top / (FEWEST_BINS * bin_hz(job)))), MOST_OCTAVES - 1);
    sb_cell rows[MOST_OCTAVES * OCTAVE_COLUMNS] = {0};
    for (int i = 0; i < count; i++) {
        const double low = ldexp(top, i + 1 - count);
        describe_octave(job, outcome, (sb_band){low, i + 1 < count ? 2 * low : nyquist},
                        rows + i * OCTAVE_COLUMNS);
    }
    sb_summarise_table(job->context, "octaves",
                       job->shape.beams > 1 ? "The first beam, over its stack"
                                            : "Over the plain stack",
                       columns, OCTAVE_COLUMNS, rows, count);
    warn_of_losses(job->context, rows, count);
}

static sb_status summarise_directions(const sb_beam_job *job, const sb_beam_outcome *outcome)
{
    SB_POOL(pool, job->context);
    const int64_t beams = job->shape.beams;
    const sb_range bins = {1, job->bins - 1};
    const sb_column columns[] = {
        {"back_azimuth_deg", "Back azimuth", "%.5g deg"},
        {"slowness_s_per_km", "Slowness", "%.4g s/km"},
        {"noise_removed_db", outcome->noise.samples > 0 ? "Noise removed" : NULL, "%.1f dB"},
        {"signal_change_db", outcome->signal.samples > 0 ? "Signal change" : NULL, "%+.1f dB"},
    };
    sb_cell *cells = SB_NEW(&pool, sb_cell, beams * SB_COUNT(columns)), *cell = cells;
    SB_TRY(pool.status);
    for (int64_t b = 0; b < beams; b++) {
        (cell++)->number = job->shape.steering.directions[b].back_azimuth_deg;
        (cell++)->number = job->shape.steering.directions[b].slowness_s_per_km;
        (cell++)->number = removed_db(&outcome->noise, b, bins);
        (cell++)->number = signal_change_db(outcome, b, bins);
    }
    sb_summarise_number(job->context, "beam_count", beams > 1 ? "Beams" : NULL, "%.0f",
                        (double)beams);
    sb_summarise_table(job->context, "beams",
                       beams <= LISTED_BEAMS ? "Gain at all frequencies" : NULL, columns,
                       SB_COUNT(columns), cells, beams);
    return SB_OK;
}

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
                  "snapshots for %lld channels. A window %.2g times as long, or fewer taps, would "
                  "come within 3 dB of the best filter.",
                  have, (long long)outcome->fewest_channels, want / have);
}

/* Condition 64 of Capon and Greenfield. The peak's width is the power over its greatest density. */
static void remark_on_taps(const sb_beam_job *job, const sb_beam_spectra *noise)
{
    const double *psd = sb_spectra_row(noise, 2 * noise->beams);
    const double span_s = (double)(job->shape.lags.count - 1) / job->source->sample_rate_hz;
    int64_t peak = 0;
    for (int64_t bin = 0; bin < noise->bins; bin++)
        peak = psd[bin] > psd[peak] ? bin : peak;
    const double width_hz = bin_hz(job) * total(psd, (sb_range){0, noise->bins}) / psd[peak];
    if (span_s * width_hz < 1)
        sb_remark(job->context,
                  "The taps are too short for the noise's spectral peak: it is %.2g Hz wide, at "
                  "%.2g Hz, and they span %.3g s. Resolving it takes --taps %.3gs or more.",
                  width_hz, (double)peak * bin_hz(job), span_s, 1 / width_hz);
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
    sb_summarise_findings(context, &outcome->facts.findings);
    if (outcome->facts.noise_s > 0)
        summarise_noise(job, &outcome->facts);
    SB_TRY(summarise_directions(job, outcome));
    summarise_octaves(job, outcome);
    if (lags.count == 1)
        return SB_OK;
    if (outcome->noise.samples == 0)
        sb_remark(context, "The gain was not measured, since no noise window was given.");
    remark_on_window(job, outcome);
    remark_on_taps(job, &outcome->noise);
    if (lags.first < 0)
        sb_remark(context,
                  "The filters are two-sided: a strong onset can show a precursor, up to %.3g s "
                  "early. Time onsets on the stack, or on a causal beam.",
                  (double)-lags.first / job->source->sample_rate_hz);
    return SB_OK;
}
