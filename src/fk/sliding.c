#include "fk/sliding.h"

#include "fk/beamformers.h"
#include "fk/peaks.h"
#include "parallel/team.h"
#include "record/reader.h"

#include <math.h>

enum { SHORTEST_SEGMENT = 8, MOST_BANDS = 1000, NOISE_LENGTHS = 12 };

/* Surface waves in soil are slower than sound. */
static const double SOIL_SLOWNESS = 8;

sb_fk_options sb_fk_defaults(void)
{
    return (sb_fk_options){.peaks = 1, .taper = 0.22, .loading = 0.01};
}

static sb_status check_options(sb_context *context, const sb_fk_options *options, int64_t channels)
{
    SB_REQUIRE(context, options->method >= SB_FK_BARTLETT && options->method <= SB_FK_MUSIC,
               "--method must be bartlett, capon or music");
    SB_REQUIRE(context, options->peaks >= 1 && options->peaks <= SB_MOST_PEAKS,
               "--peaks must be from 1 to %d", SB_MOST_PEAKS);
    SB_REQUIRE(context, options->taper >= 0 && options->taper <= 1,
               "--taper %g must be from 0 (none) to 1 (Hann)", options->taper);
    SB_REQUIRE(context, options->loading >= 1e-9 && options->loading <= 1e6,
               "--loading %g must be from 1e-9 to 1e6", options->loading);
    SB_REQUIRE(context, options->sources >= 0 && options->sources < channels,
               "--sources %lld leaves no noise subspace: give fewer than the %lld channels",
               (long long)options->sources, (long long)channels);
    SB_REQUIRE(context, options->sources == 0 || options->method == SB_FK_MUSIC,
               "--sources belongs to --method music: give that, or --peaks for more peaks");
    SB_REQUIRE(context, options->length_s >= 0 && options->hop_s >= 0 && options->segments >= 0,
               "--length, --hop and --segments must be above 0");
    SB_REQUIRE(context, options->length_s > 0 || options->hop_s == 0,
               "--hop needs --length, the seconds in each sliding window");
    return SB_OK;
}

static sb_status plan_windows(sb_context *context, const sb_source *source,
                              const sb_fk_options *options, sb_sliding_plan *plan)
{
    const double rate = source->sample_rate_hz;
    SB_TRY(sb_window_samples(context, source, "--window", options->window, &plan->samples));
    const int64_t count = plan->samples.count;
    const int64_t length = sb_length_samples((sb_length){count, options->length_s}, rate);
    SB_REQUIRE(context, length <= count,
               "--length %g is more than the %g s of --window: shorten it, or widen the window",
               options->length_s, (double)count / rate);
    SB_REQUIRE(context, length >= SHORTEST_SEGMENT,
               "a window of %lld samples is too short to scan: give %s at least %g s",
               (long long)length, options->length_s > 0 ? "--length" : "--window",
               SHORTEST_SEGMENT / rate);
    plan->hop =
        fmin(options->hop_s > 0 ? options->hop_s * rate : (double)length / 2, (double)count);
    SB_REQUIRE(context, plan->hop > 1 - 1e-6, "--hop %g is less than a sample: give at least %g",
               options->hop_s, 1 / rate);
    plan->windows = 1 + (int64_t)(((double)(count - length) + 0.25) / plan->hop);
    plan->window = (sb_window_plan){.taper = options->taper, .longest = length};
    const int64_t share = sb_ceil_div(plan->windows, sb_ranks(context));
    if (plan->hop < 2 * (double)length)
        plan->window.ahead = (int64_t)ceil((double)(share - 1) * plan->hop);
    plan->scan.shared = plan->windows < sb_ranks(context);
    plan->scan.repeated = plan->scan.shared ? plan->windows > 1 : share > 1;
    return SB_OK;
}

static sb_status plan_bands(sb_pool *pool, const sb_fk_options *options, double rate,
                            sb_sliding_plan *plan)
{
    const sb_numbers edges = options->band_edges_hz;
    const bool has_band = options->band.low_hz != 0 || options->band.high_hz != 0;
    SB_REQUIRE(pool->context, !has_band || edges.count == 0, "give --band or --bands, not both");
    SB_REQUIRE(pool->context, edges.count != 1 && edges.count <= MOST_BANDS + 1,
               "--bands takes the edges of 1 to %d bands, such as 0.5,1,2,4", MOST_BANDS);
    plan->band_count = sb_max(edges.count - 1, 1);
    plan->bands = SB_NEW(pool, plan->band_count, sb_band);
    plan->bins = SB_NEW(pool, plan->band_count, sb_range);
    SB_TRY(pool->status);
    plan->bands[0] =
        has_band ? options->band : sb_usual_band(&plan->scan.geometry, options->max_slowness, rate);
    for (int64_t i = 0; i + 1 < edges.count; i++)
        plan->bands[i] = (sb_band){edges.items[i], edges.items[i + 1]};
    return SB_OK;
}

/* Capon and MUSIC need several snapshots, and so does the noise of a whitened scan. A segment
 * should still be much longer than a period and than a wave's crossing of the array, or one wave
 * spreads over several eigenvectors. */
static int64_t usual_segments(const sb_sliding_plan *plan, double rate)
{
    const sb_scan_plan *scan = &plan->scan;
    if (scan->options.method == SB_FK_BARTLETT && scan->noise.count == 0)
        return 1;
    const double slowness = scan->options.max_slowness > 0 ? scan->options.max_slowness
                                                           : sb_usual_slowness(&scan->geometry);
    const double middle_hz = (plan->bands[0].low_hz + plan->bands[0].high_hz) / 2;
    const double seconds = fmax(24 / middle_hz, 8 * slowness * scan->geometry.aperture_km);
    const double halves = 2 * (double)plan->window.longest;
    if (scan->noise.count > 0) {
        const double affordable = fmin((double)sb_spans_total(&scan->noise) / NOISE_LENGTHS,
                                       (double)sb_spans_longest(&scan->noise));
        return (int64_t)fmax(fmax(halves / (seconds * rate) - 1,
                                  ceil(halves / fmax(affordable, 4 * SHORTEST_SEGMENT) - 1)),
                             1);
    }
    const double fit = fmin(halves / (seconds * rate) - 1, 2 * (double)scan->geometry.channels);
    return sb_max((int64_t)fmax(fit, 3), sb_max(scan->options.peaks, scan->options.sources) + 2);
}

static sb_status plan_segments(sb_context *context, double rate, sb_sliding_plan *plan)
{
    const sb_fk_options *options = &plan->scan.options;
    const int64_t segments = options->segments ? options->segments : usual_segments(plan, rate);
    plan->scan.segments = segments;
    plan->window.segment = 2 * plan->window.longest / (segments + 1);
    SB_REQUIRE(context, plan->window.segment >= SHORTEST_SEGMENT,
               "a window of %lld samples is too short for %lld segments: lengthen it, or give "
               "fewer --segments",
               (long long)plan->window.longest, (long long)segments);
    SB_REQUIRE(context, options->sources <= segments,
               "--sources %lld needs as many snapshots: give more --segments",
               (long long)options->sources);
    SB_REQUIRE(context,
               plan->scan.noise.count == 0 ||
                   sb_noise_segments(&plan->scan.noise, plan->window.segment) >=
                       SB_FEWEST_NOISE_SEGMENTS,
               "--noise is too short to learn from: it needs %d half-overlapping segments of %.4g "
               "s. Lengthen it, or give more --segments",
               SB_FEWEST_NOISE_SEGMENTS, (double)plan->window.segment / rate);
    return SB_OK;
}

static sb_status choose_beamformer(sb_pool *pool, sb_source *source, const sb_fk_settings *settings,
                                   sb_sliding_plan *plan)
{
    const bool whitened = settings->noise.count > 0, polarised = settings->wave != SB_VERTICAL_WAVE;
    const bool love = settings->wave == SB_LOVE_WAVE;
    SB_REQUIRE(pool->context,
               whitened + polarised + (settings->options.method != SB_FK_BARTLETT) <= 1,
               "--noise, --wave rayleigh or love, and --method capon or music each form the beams "
               "in their own way: keep one");
    SB_REQUIRE(pool->context, !whitened || !settings->options.equalise,
               "--noise already brings the channels to one level: leave out --equalise");
    plan->scan.beamformer = whitened     ? &sb_whitened_beamformer
                            : !polarised ? &sb_scalar_beamformer
                            : love       ? &sb_love_beamformer
                                         : &sb_rayleigh_beamformer;
    return sb_windows_samples(pool, source, "--noise", settings->noise, &plan->scan.noise);
}

sb_status sb_plan_sliding_scan(sb_pool *pool, sb_source *source, const sb_fk_settings *settings,
                               sb_sliding_plan *plan)
{
    sb_context *context = pool->context;
    sb_fk_options *options = &plan->scan.options;
    const double rate = source->sample_rate_hz;
    sb_geometry *geometry = &plan->scan.geometry;
    *plan = (sb_sliding_plan){source, .scan = {.options = settings->options,
                                               .least_peak = settings->min_slowness,
                                               .most_peak = INFINITY}};
    SB_TRY(choose_beamformer(pool, source, settings, plan));
    sb_source sites = *plan->source;
    sites.channel_count /= plan->scan.beamformer->components;
    SB_TRY(sb_geometry_create(pool, &sites, geometry));
    SB_TRY(check_options(context, options, sites.channel_count));
    if (options->max_slowness == 0 && settings->wave != SB_VERTICAL_WAVE &&
        geometry->aperture_km < 1)
        options->max_slowness = SOIL_SLOWNESS;
    SB_TRY(plan_windows(context, source, options, plan));
    SB_TRY(plan_bands(pool, options, rate, plan));
    SB_TRY(plan_segments(context, rate, plan));
    for (int64_t i = 0; i < plan->band_count; i++)
        SB_TRY(sb_scan_bins(context, options->band_edges_hz.count ? "--bands" : "--band",
                            &plan->window, rate, plan->bands[i], &plan->bins[i]));
    sb_slowness_grid *grid = &plan->scan.grid;
    SB_TRY(sb_plan_slowness_grid(context, geometry, plan->bands[plan->band_count - 1].high_hz,
                                 options->max_slowness, options->step, grid));
    SB_REQUIRE(context, settings->min_slowness < (double)grid->reach[0] * grid->step,
               "--min-slowness %g must be under the greatest slowness, %g s/km: see "
               "--max-slowness. Of two velocities, the higher is the lesser slowness",
               settings->min_slowness, (double)grid->reach[0] * grid->step);
    return SB_OK;
}

sb_range sb_sliding_window(const sb_sliding_plan *plan, int64_t index)
{
    return (sb_range){plan->samples.first + llround((double)index * plan->hop),
                      plan->window.longest};
}
