#include "jobs/aim/component_choice.h"
#include "jobs/detect/detect_job.h"

#include "core/log.h"
#include "health/health.h"
#include "health/repair.h"
#include "parallel/memory.h"
#include "parallel/team.h"

#include <math.h>

enum { FEWEST_HOPS = 16, ENOUGH_HOPS = 64, FEWEST_SCANNED = 3, SHORTEST_TEMPLATE = 4 };
enum { USUAL_BLOCK = 256, SHORTEST_BLOCK = 32 }; /* in hops */

/* A segment lasts so many times the longest delay, or steering it by phase would lose the wave. */
static const double SEGMENT_DELAYS = 6;

static bool has_band(const sb_detect_settings *settings)
{
    return settings->band.low_hz != 0 || settings->band.high_hz != 0;
}

static sb_status choose_band(sb_detect_job *job, sb_band usual)
{
    const double nyquist = job->source->sample_rate_hz / 2;
    const sb_band band = job->band = has_band(job->settings) ? job->settings->band : usual;
    SB_REQUIRE(job->context,
               band.low_hz > 0 && band.high_hz > band.low_hz && band.high_hz <= nyquist,
               "--band %g/%g must rise from above 0 to at most the Nyquist frequency, %g Hz",
               band.low_hz, band.high_hz, nyquist);
    return SB_OK;
}

static void cut_blocks(const sb_detect_job *job, double least_s, int64_t block_hops,
                       sb_whitener_plan *plan)
{
    plan->record = (sb_record){job->source, SB_SINGLE};
    plan->segments = sb_plan_segments(job->source, job->band, least_s, block_hops);
    plan->most = sb_longest_block(&plan->segments) + 2 * SB_SCAN_MARGIN + 1;
}

static int64_t needed_bytes(const sb_detect_job *job, const sb_whitener_plan *plan)
{
    const sb_steering *steering = &job->search.steering;
    const int64_t timeline = 4 * (plan->most + 1) * plan->segments.hop * (int64_t)sizeof(float);
    return sb_whitener_bytes(plan) + timeline +
           (job->matches
                ? sb_matcher_bytes(plan, job->origins, job->templates)
                : sb_wave_scan_bytes(plan) + sb_search_bytes(steering->beams, steering->channels));
}

/* A template has the sensors' gains in it, whatever they are. */
static sb_status repair(sb_detect_job *job, int64_t segment)
{
    const sb_spans all = {NULL, &(sb_range){0, job->source->sample_count}, 1};
    sb_health_request health = {job->settings->health, SB_SINGLE, .drop_broken = !job->matches};
    if (job->matches)
        health.options.gains = SB_GAINS_GIVEN;
    SB_TRY(sb_assess_health(job->pool, job->source, &health, &job->sound));
    int64_t live = 0;
    for (int64_t k = 0; k < job->sound->channel_count; k++)
        live += job->sound->channels[k].condition->level > 0 &&
                sb_faulty_share(job->sound->channels[k].condition, &all) < 1;
    SB_REQUIRE(
        job->context, live >= (job->matches ? 1 : FEWEST_SCANNED),
        "only %lld of the %lld channels record any noise, which is too few to learn it from: "
        "see seisbeam info",
        (long long)live, (long long)job->sound->channel_count);
    return sb_repair_record(job->pool, job->sound, &(sb_repair_request){segment}, &job->source);
}

/* `spread_s` is the least length of a segment for the sake of what is sought, and `cure` shortens
 * it. */
static sb_status create_whitener(sb_detect_job *job, double spread_s, const char *cure,
                                 const sb_spans *excluded)
{
    enum { FEWEST_BINS = 4 };
    const double least_s = fmax(spread_s, FEWEST_BINS / (job->band.high_hz - job->band.low_hz));
    sb_whitener_plan plan = {.excluded = excluded};
    cut_blocks(job, least_s, USUAL_BLOCK, &plan);
    const sb_segments *s = &plan.segments;
    const double hop_s = 0.5 / s->bin_hz;
    const double record_s =
        (double)sb_source_extent(job->source).count / job->source->sample_rate_hz;
    SB_REQUIRE(job->context, record_s >= FEWEST_HOPS * hop_s,
               "learning the noise takes at least %.6g s, and the record has %.6g s: give a longer "
               "one, raise the bottom of --band, widen it, or %s",
               FEWEST_HOPS * hop_s, record_s, cure);
    if (record_s < ENOUGH_HOPS * hop_s)
        sb_warn(job->context,
                "the record has only %.6g s to learn the noise from, so the rate of false alarms "
                "is rough: %.6g s or more is better",
                record_s, ENOUGH_HOPS * hop_s);
    SB_TRY(repair(job, s->length));
    plan.record.source = job->source;
    const int64_t memory = sb_job_memory(job->context), wanted = needed_bytes(job, &plan);
    while (needed_bytes(job, &plan) > memory && s->block_hops > SHORTEST_BLOCK)
        cut_blocks(job, least_s, s->block_hops / 2, &plan);
    SB_TRY(sb_require_memory(job->context, "detecting on these channels in this band",
                             needed_bytes(job, &plan)));
    if (wanted > memory)
        sb_warn(job->context,
                "to fit in memory, the noise is learnt over only %.6g s at a time, so weak "
                "arrivals may be lost: --memory %lldM would avoid that",
                2 * (double)s->block_hops * hop_s,
                (long long)sb_ceil_div(sb_limit_for_job(wanted), 1 << 20));
    job->hops = sb_hops_of(s, (sb_range){0, job->source->sample_count});
    job->merging.start_s = -0.5 / job->source->sample_rate_hz;
    job->merging.end_s = (double)job->source->sample_count / job->source->sample_rate_hz;
    return sb_agree(job->context, sb_whitener_create(job->pool, &plan, &job->whitener));
}

static sb_status choose_plane_waves(sb_detect_job *job)
{
    const sb_detect_settings *settings = job->settings;
    sb_search *search = &job->search;
    SB_TRY(sb_agree(job->context, sb_geometry_create(job->pool, job->source, &search->geometry)));
    const double most =
        settings->max_slowness > 0 ? settings->max_slowness : sb_usual_slowness(&search->geometry);
    SB_TRY(choose_band(job, sb_usual_band(&search->geometry, most, job->source->sample_rate_hz)));
    sb_warn_if_too_wide(job->context, job->source, most, job->band.high_hz);
    const double top_hz =
        fmax(job->band.high_hz / M_SQRT2, sqrt(job->band.low_hz * job->band.high_hz));
    return sb_agree(job->context, sb_search_plane_waves(job->pool, settings->min_slowness, most,
                                                        settings->step, top_hz, search));
}

static bool seeks_sources(const sb_detect_settings *settings)
{
    return settings->region.region.count > 0 || sb_aims_at_source(&settings->aim);
}

/* The points of --region, and then those of --source or --event. */
static sb_status choose_sources(sb_detect_job *job, const sb_aim *aim)
{
    const sb_detect_settings *settings = job->settings;
    sb_region_settings region = settings->region;
    const sb_source_grid *grid = &job->grid;
    region.step_km = settings->step;
    SB_REQUIRE(job->context, has_band(settings), "seeking sources needs their --band, in Hz");
    SB_TRY(choose_band(job, settings->band));
    if (region.region.count > 0)
        SB_TRY(sb_agree(job->context, sb_plan_region(job->pool, aim, region, &job->grid)));
    const int64_t count = grid->points + aim->events.count;
    SB_REQUIRE(job->context, count < SB_MOST_BEAMS,
               "the grid has %lld points, and must have under a million: give a larger --step",
               (long long)count);
    sb_site *sites = SB_NEW(job->pool, count, sb_site);
    SB_TRY(sb_agree(job->context, job->pool->status));
    for (int64_t i = 0; i < count; i++)
        sites[i] =
            i < grid->points ? sb_grid_point(grid, i) : aim->events.items[i - grid->points].site;
    return sb_agree(job->context,
                    sb_search_sources(job->pool, &aim->paths, sites, count, &job->search));
}

static sb_status plan_scan(sb_detect_job *job)
{
    SB_REQUIRE(
        job->context, job->source->channel_count >= FEWEST_SCANNED,
        "finding directions takes %d channels or more, and there %s: give more, or a --template",
        FEWEST_SCANNED, job->source->channel_count == 1 ? "is one" : "are two");
    job->search.source = job->source;
    const bool sources = seeks_sources(job->settings);

    SB_TRY(sources ? choose_sources(job, &job->aim) : choose_plane_waves(job));
    SB_TRY(create_whitener(job, SEGMENT_DELAYS * job->search.reach_s,
                           sources ? "take fewer channels" : "lower --max-slowness", NULL));
    job->merging.steering = &job->search.steering;
    job->merging.pause_s = 1 / job->whitener.plan.segments.bin_hz;
    job->merging.smear_s = job->merging.pause_s / 2;
    return sb_agree(job->context, sb_wave_scan_create(job->pool, &job->search, &job->whitener,
                                                      job->band, &job->scan));
}

/* For each channel of the record, the templates' channel with its id. */
static sb_status match_channels(const sb_detect_job *job, const sb_source *other,
                                const int64_t **matched)
{
    const sb_source *source = job->source;
    SB_REQUIRE(job->context, fabs(other->sample_rate_hz / source->sample_rate_hz - 1) < 1e-6,
               "%s is sampled at %g Hz and the record at %g: give --rate",
               job->settings->template_file, other->sample_rate_hz, source->sample_rate_hz);
    int64_t *channels = SB_NEW(job->pool, source->channel_count, int64_t), shared = 0;
    SB_TRY(job->pool->status);
    for (int64_t k = 0; k < source->channel_count; k++) {
        channels[k] = sb_find_channel(other, source->channels[k].id, k);
        shared += channels[k] >= 0;
    }
    SB_REQUIRE(
        job->context, shared > 0,
        "%s has none of the record's channels: its ids are like %s, and the record's like %s",
        job->settings->template_file, other->channels[0].id, source->channels[0].id);
    if (shared < source->channel_count)
        sb_warn(job->context, "%s has only %lld of the record's %lld channels",
                job->settings->template_file, (long long)shared, (long long)source->channel_count);
    *matched = channels;
    return SB_OK;
}

/* With no --template, the whole of the other file is one. `own` gets the record's samples in them.
 */
static sb_status find_templates(const sb_detect_job *job, int64_t count,
                                sb_template_origin *origins, sb_spans *own)
{
    const sb_detect_settings *settings = job->settings;
    sb_record *record = SB_NEW(job->pool, 1, sb_record);
    SB_TRY(job->pool->status);
    *record =
        (sb_record){settings->template_source ? settings->template_source : job->source, SB_SINGLE};
    *own = (sb_spans){job->pool};
    const int64_t *channels = NULL;
    if (settings->template_source)
        SB_TRY(match_channels(job, record->source, &channels));
    for (int64_t i = 0; i < count; i++) {
        origins[i] = (sb_template_origin){record, channels};
        const sb_window window =
            settings->templates.count ? settings->templates.items[i] : (sb_window){0};
        SB_TRY(sb_window_samples(job->context, record->source, "--template", window,
                                 &origins[i].samples));
        SB_REQUIRE(job->context, origins[i].samples.count >= SHORTEST_TEMPLATE,
                   "a --template of %lld samples is too short: give at least %d",
                   (long long)origins[i].samples.count, SHORTEST_TEMPLATE);
        const double apart =
            sb_utc_between(job->source->start, record->source->start) * job->source->sample_rate_hz;
        sb_spans_add(
            own, (sb_range){origins[i].samples.first + llround(apart), origins[i].samples.count});
    }
    return job->pool->status;
}

static sb_status plan_matching(sb_detect_job *job)
{
    const double rate = job->source->sample_rate_hz;
    const int64_t count = job->templates = sb_max(job->settings->templates.count, 1);
    sb_template_origin *origins = job->origins = SB_NEW(job->pool, count, sb_template_origin);
    sb_spans *own = SB_NEW(job->pool, 1, sb_spans);
    SB_TRY(sb_agree(job->context, find_templates(job, count, origins, own)));
    double longest_s = 0;
    for (int64_t i = 0; i < count; i++)
        longest_s = fmax(longest_s, (double)origins[i].samples.count / rate);
    SB_TRY(
        choose_band(job, (sb_band){fmin(fmax(2 / longest_s, rate / 100), rate / 10), 0.4 * rate}));

    /* Long segments resolve narrow lines in the noise, so long as there are enough of them. */
    const double affordable_s =
        (double)sb_source_extent(job->source).count / rate / (2 * ENOUGH_HOPS);
    SB_TRY(create_whitener(job, fmax(fmin(2 * longest_s, affordable_s), longest_s / 2),
                           "shorten the --template", own));
    for (int64_t i = 0; i < count && !job->settings->template_source; i++)
        origins[i].record = &job->whitener.plan.record;
    job->merging.smear_s = longest_s + 0.25 / job->whitener.plan.segments.bin_hz;
    return sb_agree(job->context, sb_matcher_create(job->pool, &job->whitener, job->band, origins,
                                                    count, &job->matcher));
}

sb_status sb_plan_detection(sb_detect_job *job)
{
    const sb_detect_settings *settings = job->settings;
    job->matches = settings->templates.count > 0 || settings->template_source;
    const bool waves = settings->max_slowness > 0 || settings->min_slowness > 0;
    SB_REQUIRE(job->context, job->matches + waves + seeks_sources(settings) < 2,
               "detect seeks templates (--template), plane waves (--max-slowness, --min-slowness) "
               "or sources (--region, --source): give the options of one");
    SB_REQUIRE(job->context, !job->matches || settings->component.component == SB_AS_RECORDED,
               "a --template needs no --component: give --channels '*' to match all of them");
    if (job->matches && settings->step > 0)
        sb_warn(job->context, "--step has no effect with a --template");
    sb_components taken = {job->source};
    const sb_component_choice choice = {&settings->component, .aim = &settings->aim};
    if (!job->matches)
        SB_TRY(
            sb_agree(job->context, sb_choose_components(job->pool, job->source, &choice, &taken)));
    job->source = taken.source;
    SB_TRY(sb_agree(job->context, sb_take_aim(job->pool, job->source, &settings->aim,
                                              seeks_sources(settings), &job->aim)));
    return job->matches ? plan_matching(job) : plan_scan(job);
}
