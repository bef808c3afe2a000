#include "jobs/beam/beam_gains.h"

#include "core/log.h"
#include "core/summary.h"
#include "numeric/vector.h"

#include <math.h>
#include <stdio.h>

/* A signal's change is stated where it has this many times the noise's power, and where its window
 * holds half a cycle. */
static const double VISIBLE_SIGNAL = 10, FEWEST_CYCLES = 0.5;
static const double NOTICEABLE_DB = 1, SHORTFALL_DB = 3;
enum { MOST_OCTAVES = 12, FEWEST_BINS = 2, LISTED_BEAMS = 24 };

enum { LOW, HIGH, NOISE, LEAST, MOST, WEIGHTED, MISMATCH, SIGNAL, NET, OCTAVE_COLUMNS };
enum { AZIMUTH, SLOWNESS, REMOVED, OVER_WEIGHTED, DELIVERED, CHANGE, BEAM_COLUMNS };

typedef struct {
    const sb_beam_job *job;
    const sb_beam_gains *gains;
    bool noise, signal; /* whether each was measured */
    bool plain;         /* whether the beams are their own stacks, and so gain nothing */
} report;

/* NaN if nothing was measured. */
static double removed_db(const sb_beam_spectra *spectra, sb_spectrum_kind baseline, int64_t beam,
                         sb_range bins)
{
    return sb_decibels(sb_band_power(spectra, baseline, beam, bins) /
                       sb_band_power(spectra, SB_OF_BEAM, beam, bins));
}

double sb_mean_gain_db(const sb_beam_spectra *noise, sb_spectrum_kind baseline)
{
    enum { BANDS = 32 };
    const int64_t width = (noise->bins - 1) / BANDS;
    double sum = 0;
    for (int64_t band = 0; band < BANDS; band++) {
        const double db = removed_db(noise, baseline, 0, (sb_range){1 + band * width, width});
        sum += isfinite(db) ? db : 0;
    }
    return sum / BANDS;
}

static double signal_change_db(const sb_beam_gains *gains, int64_t beam, sb_range bins)
{
    const bool visible =
        sb_band_power(&gains->signal, SB_OF_STACK, beam, bins) >
        VISIBLE_SIGNAL * fmax(sb_band_power(&gains->noise, SB_OF_STACK, beam, bins),
                              sb_band_power(&gains->signal, SB_OF_BACKGROUND, beam, bins));
    return visible ? -removed_db(&gains->signal, SB_OF_STACK, beam, bins) : NAN;
}

typedef struct {
    char text[48];
} beam_name;

static beam_name name_of(const report *r, int64_t beam)
{
    beam_name name = {"the beam"};
    if (r->job->shape.beams > 1)
        snprintf(name.text, sizeof name.text, "beam %lld", (long long)beam);
    return name;
}

/* The worst of all beams and octaves. */
typedef struct {
    double db;
    int64_t beam;
    sb_band band;
} loss;

enum { UNDER_STACK, UNDER_WEIGHTED, OF_SIGNAL, LOSSES };

static void describe_octave(const report *r, sb_band band, sb_cell *row, loss losses[LOSSES])
{
    const sb_beam_job *job = r->job;
    const sb_beam_gains *gains = r->gains;
    const double rate = job->source->sample_rate_hz, bin_hz = sb_judging_bin_hz(job);
    const sb_range bins =
        sb_between((int64_t)ceil(band.low_hz / bin_hz),
                   band.high_hz >= rate / 2 ? job->bins : (int64_t)ceil(band.high_hz / bin_hz));
    const bool resolved = band.low_hz * (double)job->signal.count / rate >= FEWEST_CYCLES;
    row[LOW].number = band.low_hz;
    row[HIGH].number = band.high_hz;
    row[LEAST].number = row[MOST].number = NAN;
    for (int64_t beam = job->shape.beams - 1; beam >= 0; beam--) {
        const double db[LOSSES] = {removed_db(&gains->noise, SB_OF_STACK, beam, bins),
                                   removed_db(&gains->noise, SB_OF_WEIGHTED, beam, bins),
                                   resolved ? signal_change_db(gains, beam, bins) : NAN};
        for (int i = 0; i < LOSSES; i++)
            if (db[i] <= losses[i].db)
                losses[i] = (loss){db[i], beam, band};
        row[LEAST].number = fmin(row[LEAST].number, db[UNDER_STACK]);
        row[MOST].number = fmax(row[MOST].number, db[UNDER_STACK]);
        row[NOISE].number = db[UNDER_STACK];
        row[WEIGHTED].number = db[UNDER_WEIGHTED];
        row[SIGNAL].number = db[OF_SIGNAL];
    }
    row[MISMATCH].number = -sb_decibels(
        fmax(sb_mean(bins.count, gains->signal_kept + bins.first), 1e-9 / (double)bins.count));
    row[NET].number = row[NOISE].number + row[SIGNAL].number;
}

static void remark_on_losses(const report *r, const loss losses[LOSSES])
{
    static const char *const words[LOSSES][2] = {
        {"is", "noisier than the plain stack"},
        {"is", "noisier than a stack that is weighted by inverse noise power"},
        {"has",
         "less of the signal than the plain stack has, so its gain in noise is not all real"}};
    for (int i = 0; i < LOSSES; i++)
        if (losses[i].beam >= 0 &&
            (i != UNDER_WEIGHTED || losses[UNDER_STACK].db > losses[i].db + NOTICEABLE_DB))
            sb_remark(r->job->context, "From %.3g to %.3g Hz %s %s %.1f dB %s.",
                      losses[i].band.low_hz, losses[i].band.high_hz,
                      name_of(r, losses[i].beam).text, words[i][0], -losses[i].db, words[i][1]);
}

/* Octaves lie between powers of two, in Hz. The top one ends at the Nyquist frequency. */
static void summarise_octaves(const report *r)
{
    const bool many = r->job->shape.beams > 1;
    const sb_column columns[OCTAVE_COLUMNS] = {
        [LOW] = {"low_hz", "From Hz", "%.3g"},
        [HIGH] = {"high_hz", "To Hz", "%.3g"},
        [NOISE] = {"noise_removed_db", r->noise ? "Noise removed" : NULL, "%.1f dB"},
        [LEAST] = {"least_removed_db", r->noise && many ? "Least of all" : NULL, "%.1f dB"},
        [MOST] = {"most_removed_db", r->noise && many ? "Most" : NULL, "%.1f dB"},
        [WEIGHTED] = {"over_weighted_db", r->noise ? "Over weighted" : NULL, "%.1f dB"},
        [MISMATCH] = {"mismatch_cost_db", "10% mismatch could cost", "%.1f dB"},
        [SIGNAL] = {"signal_change_db", r->signal ? "Signal change" : NULL, "%+.1f dB"},
        [NET] = {"net_gain_db", r->noise && r->signal ? "Net gain" : NULL, "%.1f dB"},
    };
    const double nyquist = r->job->source->sample_rate_hz / 2,
                 top = exp2(floor(log2(nyquist / 1.2)));
    const int count = 1 + (int)fmin(floor(log2(top / (FEWEST_BINS * sb_judging_bin_hz(r->job)))),
                                    MOST_OCTAVES - 1);
    sb_cell rows[MOST_OCTAVES * OCTAVE_COLUMNS] = {0};
    loss losses[LOSSES] = {{-NOTICEABLE_DB, -1}, {-SHORTFALL_DB, -1}, {-SHORTFALL_DB, -1}};
    for (int i = 0; i < count; i++) {
        const double low = ldexp(top, i + 1 - count);
        describe_octave(r, (sb_band){low, i + 1 < count ? 2 * low : nyquist},
                        rows + i * OCTAVE_COLUMNS, losses);
    }
    sb_summarise_table(r->job->context, "octaves",
                       r->plain ? NULL
                       : many   ? "The first beam, over its stack"
                                : "Over the plain stack",
                       columns, OCTAVE_COLUMNS, rows, count);
    remark_on_losses(r, losses);
}

/* What the beams deliver is set against their gain on held-out noise or, failing that, against the
 * gain that was stored with the filters. Only the worst of them draws a warning. */
static sb_status judge_delivery(const report *r, sb_cell *rows)
{
    const sb_beam_job *job = r->job;
    SB_POOL(pool, job->context);
    sb_spans ignored =
        sb_spans_within(&pool, &job->fitted, (sb_range){0, job->source->sample_count});
    sb_spans_add(&ignored, job->signal);
    SB_TRY(pool.status);
    sb_delivery worst = {0};
    int64_t worst_beam = 0, falling = 0;
    double worst_expected_db = 0;
    for (int64_t beam = 0; beam < job->shape.beams; beam++, rows += BEAM_COLUMNS) {
        const double expected_db =
            r->noise || !job->stored_gain_db ? rows[REMOVED].number : job->stored_gain_db[beam];
        sb_delivery delivery = sb_judge_delivery(&r->gains->delivered, beam, &ignored, expected_db);
        rows[DELIVERED].number = delivery.median_db;
        if (beam == 0 && !r->plain && delivery.in_waves > 2 * r->gains->delivered.block)
            sb_remark(job->context,
                      "The delivered gain leaves out %.10g s in which %s and its stack are loud "
                      "and alike, as under a wave from its direction.",
                      (double)delivery.in_waves / job->source->sample_rate_hz, name_of(r, 0).text);
        falling += delivery.fall.count > 0;
        if (delivery.fall.count > worst.fall.count) {
            worst = delivery;
            worst_beam = beam;
            worst_expected_db = isnan(expected_db) ? delivery.median_db : expected_db;
        }
    }
    const double rate = job->source->sample_rate_hz;
    const char *others =
        falling > 1 ? sb_format(&pool, ", and %lld more beams fall too", (long long)falling - 1)
                    : "";
    SB_TRY(pool.status);
    if (falling > 0)
        sb_warn(job->context,
                "from %.10g to %.10g s %s removes %.1f dB of noise where %.1f dB was expected%s. "
                "Unless a long signal arrives then, the noise or the sensors have changed: design "
                "on noise from that time, or use --redesign",
                (double)worst.fall.first / rate, (double)sb_end(worst.fall) / rate,
                name_of(r, worst_beam).text, worst.fall_db, worst_expected_db, others);
    return SB_OK;
}

/* The least, the median and the most of each column. */
static sb_status summarise_range(const report *r, const sb_column *of_beams, const sb_cell *rows)
{
    enum { COLUMNS = BEAM_COLUMNS - SLOWNESS };
    SB_POOL(pool, r->job->context);
    const int64_t beams = r->job->shape.beams;
    double *values = SB_NEW(&pool, beams, double);
    SB_TRY(pool.status);
    sb_column columns[COLUMNS] = {{"statistic", "Of each column"}};
    sb_cell cells[3][COLUMNS] = {{{.text = "least"}}, {{.text = "median"}}, {{.text = "most"}}};
    for (int c = 1; c < COLUMNS; c++) {
        columns[c] = of_beams[SLOWNESS + c];
        cells[0][c].number = cells[2][c].number = NAN;
        for (int64_t beam = 0; beam < beams; beam++) {
            values[beam] = rows[beam * BEAM_COLUMNS + SLOWNESS + c].number;
            cells[0][c].number = fmin(cells[0][c].number, values[beam]);
            cells[2][c].number = fmax(cells[2][c].number, values[beam]);
        }
        cells[1][c].number = sb_median(beams, values);
    }
    sb_summarise_table(r->job->context, "all_beams",
                       beams > LISTED_BEAMS && !r->plain ? "All beams, at all frequencies" : NULL,
                       columns, COLUMNS, cells[0], 3);
    return SB_OK;
}

/* Of the stack, since a filter may amplify a wave from beside its direction. */
static double signal_power(const report *r, int64_t beam)
{
    const sb_range bins = {1, r->job->bins - 1};
    return sb_band_power(&r->gains->signal, SB_OF_STACK, beam, bins) -
           sb_band_power(&r->gains->noise, SB_OF_STACK, beam, bins);
}

static void name_strongest(const report *r)
{
    int64_t best = 0;
    for (int64_t beam = 1; beam < r->job->shape.beams; beam++)
        if (signal_power(r, beam) > signal_power(r, best))
            best = beam;
    const sb_direction direction = r->job->shape.steering.directions[best];
    if (isfinite(direction.back_azimuth_deg))
        sb_remark(
            r->job->context,
            "The signal window is strongest in the stack of beam %lld, at %.5g deg and %.4g s/km.",
            (long long)best, direction.back_azimuth_deg, direction.slowness_s_per_km);
}

static sb_status summarise_beams(const report *r)
{
    const sb_beam_job *job = r->job;
    SB_POOL(pool, job->context);
    const int64_t beams = job->shape.beams;
    const sb_range bins = {1, job->bins - 1};
    const sb_column columns[BEAM_COLUMNS] = {
        [AZIMUTH] = {"back_azimuth_deg", "Back azimuth", "%.5g deg"},
        [SLOWNESS] = {"slowness_s_per_km", "Slowness", "%.4g s/km"},
        [REMOVED] = {"noise_removed_db", r->noise && !r->plain ? "Noise removed" : NULL, "%.1f dB"},
        [OVER_WEIGHTED] = {"over_weighted_db", r->noise && !r->plain ? "Over weighted" : NULL,
                           "%.1f dB"},
        [DELIVERED] = {"delivered_db", r->plain ? NULL : "Delivered", "%.1f dB"},
        [CHANGE] = {"signal_change_db", r->signal && !r->plain ? "Signal change" : NULL,
                    "%+.1f dB"},
    };
    sb_cell *rows = SB_NEW(&pool, beams * BEAM_COLUMNS, sb_cell), *row = rows;
    SB_TRY(pool.status);
    for (int64_t b = 0; b < beams; b++, row += BEAM_COLUMNS) {
        row[AZIMUTH].number = job->shape.steering.directions[b].back_azimuth_deg;
        row[SLOWNESS].number = job->shape.steering.directions[b].slowness_s_per_km;
        row[REMOVED].number = removed_db(&r->gains->noise, SB_OF_STACK, b, bins);
        row[OVER_WEIGHTED].number = removed_db(&r->gains->noise, SB_OF_WEIGHTED, b, bins);
        row[CHANGE].number = signal_change_db(r->gains, b, bins);
    }
    SB_TRY(judge_delivery(r, rows));
    sb_summarise_number(job->context, "beam_count", beams > 1 ? "Beams" : NULL, "%.0f",
                        (double)beams);
    sb_summarise_table(job->context, "beams",
                       beams > LISTED_BEAMS ? NULL
                       : r->plain           ? "Stacked towards"
                                            : "Gain at all frequencies",
                       columns, BEAM_COLUMNS, rows, beams);
    if (beams > 1 && r->signal)
        name_strongest(r);
    return beams > 1 ? summarise_range(r, columns, rows) : SB_OK;
}

sb_status sb_summarise_gains(const sb_beam_job *job, const sb_beam_gains *gains)
{
    /* Only the plain stack can lose nothing to a mismatch. */
    const bool plain = job->shape.lags.count == 1 && gains->signal_kept[0] > 1 - 1e-6;
    const report r = {job, gains, gains->noise.samples > 0, gains->signal.samples > 0, plain};
    SB_TRY(summarise_beams(&r));
    summarise_octaves(&r);
    return SB_OK;
}
