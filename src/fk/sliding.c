#include "fk/sliding.h"

#include "fk/peaks.h"
#include "parallel/team.h"

#include <math.h>

enum { SHORTEST_SEGMENT = 8, MOST_BANDS = 1000 };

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
    plan->bands = SB_NEW(pool, sb_band, plan->band_count);
    plan->bins = SB_NEW(pool, sb_range, plan->band_count);
    SB_TRY(pool->status);
    plan->bands[0] =
        has_band ? options->band : sb_usual_band(&plan->scan.geometry, options->max_slowness, rate);
    for (int64_t i = 0; i + 1 < edges.count; i++)
        plan->bands[i] = (sb_band){edges.items[i], edges.items[i + 1]};
    return SB_OK;
}

/* Capon and MUSIC need several snapshots. A segment should still be much longer than a period and
 * than a wave's crossing of the array, or one wave spreads over several eigenvectors. */
static int64_t usual_segments(const sb_sliding_plan *plan, double rate)
{
    const sb_scan_plan *scan = &plan->scan;
    if (scan->options.method == SB_FK_BARTLETT)
        return 1;
    const double slowness = scan->options.max_slowness > 0 ? scan->options.max_slowness
                                                           : sb_usual_slowness(&scan->geometry);
    const double middle_hz = (plan->bands[0].low_hz + plan->bands[0].high_hz) / 2;
    const double seconds = fmax(24 / middle_hz, 8 * slowness * scan->geometry.aperture_km);
    const double fit = fmin(2 * (double)plan->window.longest / (seconds * rate) - 1,
                            2 * (double)scan->geometry.channels);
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
    return SB_OK;
}

sb_status sb_plan_sliding_scan(sb_pool *pool, const sb_source *source, const sb_fk_options *options,
                               sb_sliding_plan *plan)
{
    sb_context *context = pool->context;
    const double rate = source->sample_rate_hz;
    sb_geometry *geometry = &plan->scan.geometry;
    *plan = (sb_sliding_plan){.scan = {.options = *options, .most_peak = INFINITY}};
    SB_TRY(sb_geometry_create(pool, source, geometry));
    SB_TRY(check_options(context, options, source->channel_count));
    SB_TRY(plan_windows(context, source, options, plan));
    SB_TRY(plan_bands(pool, options, rate, plan));
    SB_TRY(plan_segments(context, rate, plan));
    for (int64_t i = 0; i < plan->band_count; i++)
        SB_TRY(sb_scan_bins(context, options->band_edges_hz.count ? "--bands" : "--band",
                            &plan->window, rate, plan->bands[i], &plan->bins[i]));
    return sb_plan_slowness_grid(context, geometry, plan->bands[plan->band_count - 1].high_hz,
                                 options->max_slowness, options->step, &plan->scan.grid);
}

sb_range sb_sliding_window(const sb_sliding_plan *plan, int64_t index)
{
    return (sb_range){plan->samples.first + llround((double)index * plan->hop),
                      plan->window.longest};
}
