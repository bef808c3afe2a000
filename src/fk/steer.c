#include "fk/steer.h"

#include "core/log.h"
#include "core/summary.h"
#include "fk/beamformers.h"
#include "fk/peaks.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "parallel/team.h"

#include <math.h>

/* How many pieces of noise are averaged for whitening, and how many of those are scanned. */
enum { WHITENING_PIECES = 32, SCANNED_PIECES = 8, SHORTEST_PIECE = 8 };

/* A peak must have this many times the power of the noise's peaks, and of a stack of unrelated
 * channels. */
static const double MARGIN = 1.5;

typedef struct {
    sb_scan_plan plan;
    sb_window_plan window_plan;
    sb_window_reader reader;
    sb_scanner scanner;
    sb_band band;
    sb_range signal, bins, pieces[WHITENING_PIECES];
    int64_t piece_count;
    double *noise_power;              /* [bin][channel] */
    double *bin_level, *sensor_level; /* the factors of the product that is fitted to it */
} search;

/* Pieces of the ranges, as long as the signal if any range is, and spread evenly over them. */
static void choose_pieces(search *s, const sb_range *noise, int64_t noise_count)
{
    int64_t length = 1, available = 0;
    for (int64_t i = 0; i < noise_count; i++)
        length = sb_max(length, sb_min(noise[i].count, s->signal.count));
    for (int64_t i = 0; i < noise_count; i++)
        available += noise[i].count / length;
    s->window_plan = (sb_window_plan){length, sb_fk_defaults().taper, s->signal.count};
    s->piece_count = sb_min(available, WHITENING_PIECES);
    for (int64_t piece = 0; piece < s->piece_count; piece++) {
        int64_t index = piece * available / s->piece_count;
        const sb_range *range = noise;
        for (; index >= range->count / length; range++)
            index -= range->count / length;
        s->pieces[piece] = (sb_range){range->first + index * length, length};
    }
}

/* Whitening makes a wide band safe, so the default has an octave more at each end than a plain
 * scan's. The grid is coarse, since its peaks are refined, and reaches past the bounds, so that
 * the flank of a wave beyond them is not taken for a peak. */
static sb_status plan_scan(sb_context *context, search *s, const sb_steer_options *options,
                           double rate)
{
    sb_scan_plan *plan = &s->plan;
    const sb_band usual = sb_usual_band(&plan->geometry, 0, rate);
    s->band = options->band.high_hz != 0
                  ? options->band
                  : (sb_band){usual.low_hz / 2, fmin(2 * usual.high_hz, 0.4 * rate)};
    SB_TRY(sb_scan_bins(context, "--steer-band", &s->window_plan, rate, s->band, &s->bins));
    SB_TRY(sb_plan_slowness_grid(context, &plan->geometry, s->band.high_hz / 2,
                                 options->max_slowness, 0, &plan->grid));
    plan->least_peak = options->min_slowness;
    plan->most_peak = (double)plan->grid.reach[0] * plan->grid.step;
    SB_REQUIRE(context, plan->least_peak >= 0 && plan->least_peak < plan->most_peak,
               "--min-slowness %g must be under the greatest slowness, %g s/km: see --max-slowness",
               plan->least_peak, plan->most_peak);
    for (int axis = 0; axis < 2; axis++)
        plan->grid.reach[axis] += plan->grid.reach[axis] > 0 ? 2 : 0;
    plan->options = sb_fk_defaults();
    plan->beamformer = &sb_scalar_beamformer;
    plan->segments = sb_ceil_div(2 * s->signal.count, s->window_plan.segment) - 1;
    plan->shared = plan->repeated = true;
    return SB_OK;
}

static sb_status allocate(sb_pool *pool, search *s, sb_source *source)
{
    sb_context *context = pool->context;
    const int64_t channels = source->channel_count;
    const int64_t bins = sb_ceil_div(s->bins.count, sb_ranks(context));
    const int64_t least = sb_scanner_bytes(context, &s->plan, s->bins) +
                          sb_window_reader_bytes(&s->window_plan) +
                          (bins + 1) * (channels + 1) * (int64_t)sizeof(double);
    SB_TRY(sb_require_memory(context, "the scan for --steer", least));
    const int64_t spare = (sb_job_memory(context) - least) / 2;
    s->noise_power = SB_NEW(pool, channels * bins, double);
    s->bin_level = SB_NEW(pool, bins, double);
    s->sensor_level = SB_NEW(pool, channels, double);
    SB_TRY(sb_agree(context,
                    sb_window_reader_create(pool, source, &s->window_plan, spare, &s->reader)));
    return sb_agree(context,
                    sb_scanner_create(pool, &s->plan, &s->reader, s->bins, spare, &s->scanner));
}

/* One spectrum for the array, times one level for each sensor: a few pieces of noise are enough
 * for these, and would not be for a spectrum of each sensor. */
static sb_status learn_noise(sb_context *context, search *s)
{
    const int64_t channels = s->plan.geometry.channels, bins = s->scanner.bins.count;
    for (int64_t piece = 0; piece < s->piece_count; piece++) {
        SB_TRY(sb_scan_transform(&s->scanner, s->pieces[piece], 1));
        for (int64_t i = 0; i < bins * channels; i++)
            s->noise_power[i] += sb_squared(s->scanner.snapshots[i]);
    }
    for (int64_t bin = 0; bin < bins; bin++) {
        double *power = s->noise_power + bin * channels, *sorted = s->scanner.per_channel;
        for (int64_t k = 0; k < channels; k++)
            sorted[k] = power[k] > 0 ? power[k] : NAN;
        s->bin_level[bin] = sb_median(channels, sorted);
        for (int64_t k = 0; k < channels && s->bin_level[bin] > 0; k++)
            s->sensor_level[k] += power[k] / s->bin_level[bin];
    }
    sb_sum(context, s->sensor_level, channels);
    return SB_OK;
}

static sb_status scan_whitened(search *s, sb_range window, int64_t segments, sb_peak *peak)
{
    SB_TRY(sb_scan_transform(&s->scanner, window, segments));
    double complex *x = s->scanner.snapshots;
    for (int64_t row = 0; row < s->scanner.bins.count * segments; row++)
        for (int64_t k = 0; k < s->plan.geometry.channels; k++, x++) {
            const double level = s->bin_level[row / segments] * s->sensor_level[k];
            *x = level > 0 ? *x / sqrt(level) : 0;
        }
    SB_TRY(sb_scan_map(&s->scanner));
    sb_scan_peaks(&s->scanner, peak);
    return SB_OK;
}

static sb_status strongest_noise_peak(sb_context *context, search *s, double *power)
{
    const int64_t count = sb_min(s->piece_count, SCANNED_PIECES);
    *power = 0;
    for (int64_t i = 0; i < count; i++) {
        sb_peak peak;
        SB_TRY(scan_whitened(s, s->pieces[i * s->piece_count / count], 1, &peak));
        *power = fmax(*power, peak.absolute_power);
        sb_progress(context, "Finding the direction", i + 1, count);
    }
    return SB_OK;
}

static double map_top(const sb_scanner *scanner)
{
    double top = 0;
    for (int64_t i = 0; i < sb_slowness_points(&scanner->plan->grid); i++)
        top = fmax(top, scanner->map[i]);
    return top;
}

static sb_status judge(sb_context *context, const search *s, const sb_peak *peak, double noise)
{
    SB_REQUIRE(context, peak->absolute_power > 0,
               "--steer finds no peak from %g to %g s/km: check that the channels have samples in "
               "its window and in the noise, or widen --min-slowness and --max-slowness",
               s->plan.least_peak, s->plan.most_peak);
    SB_REQUIRE(
        context, peak->absolute_power > MARGIN * noise,
        "--steer finds no wave stronger than the noise's own: its best peak has %.2f times "
        "their power, and needs %g. A burst on a few sensors is no plane wave: move the window "
        "onto the signal, give --steer-band or --max-slowness, or give --baz and --slowness",
        peak->absolute_power / noise, MARGIN);
    SB_REQUIRE(context, peak->relative_power * peak->channels > MARGIN,
               "--steer finds no plane wave: its window is loud, but the channels have little in "
               "common (relative power %.2f). Give --steer-band, or --baz and --slowness",
               peak->relative_power);
    return SB_OK;
}

static void summarise(sb_context *context, const search *s, const sb_peak *peak, double noise)
{
    static const sb_column columns[] = {
        {"back_azimuth_deg", "Back azimuth", "%.1f deg"},
        {"slowness_s_per_km", "Slowness", "%.4g s/km"},
        {"relative_power", "Relative power", "%.2f"},
        {"above_noise_db", "Above the noise's peaks", "%.1f dB"},
        {"low_hz", "From", "%.3g Hz"},
        {"high_hz", "To", "%.3g Hz"},
    };
    const sb_cell cells[] = {{peak->back_azimuth_deg}, {peak->slowness_s_per_km},
                             {peak->relative_power},   {sb_decibels(peak->absolute_power / noise)},
                             {s->band.low_hz},         {s->band.high_hz}};
    sb_summarise_table(context, "steer", "Direction found", columns, SB_COUNT(columns), cells, 1);
}

sb_status sb_find_direction(sb_context *context, sb_source *source, const sb_steer_options *options,
                            const sb_range *noise, int64_t noise_count, sb_direction *direction)
{
    SB_POOL(pool, context);
    search s = {0};
    SB_TRY(sb_window_samples(context, source, "--steer", options->window, &s.signal));
    SB_TRY(sb_agree(context, sb_geometry_create(&pool, source, &s.plan.geometry)));
    choose_pieces(&s, noise, noise_count);
    SB_REQUIRE(context, s.window_plan.segment >= SHORTEST_PIECE,
               "--steer and --noise must each hold %d samples or more: lengthen them",
               SHORTEST_PIECE);
    SB_TRY(plan_scan(context, &s, options, source->sample_rate_hz));
    SB_TRY(allocate(&pool, &s, source));
    SB_TRY(learn_noise(context, &s));

    double noise_power;
    sb_peak peak;
    SB_TRY(strongest_noise_peak(context, &s, &noise_power));
    SB_TRY(scan_whitened(&s, s.signal, s.plan.segments, &peak));
    SB_TRY(judge(context, &s, &peak, noise_power));
    if (map_top(&s.scanner) > MARGIN * peak.height)
        sb_warn(context,
                "--steer passed over a stronger wave outside %g to %g s/km, and may have found one "
                "of its side lobes: look with seisbeam fk",
                s.plan.least_peak, s.plan.most_peak);
    summarise(context, &s, &peak, noise_power);
    *direction = sb_slowness_direction(&s.plan.geometry, peak.slowness);
    return SB_OK;
}
