#include "jobs/aim/aim.h"

#include "core/log.h"
#include "tables/medium_tables.h"

#include <math.h>
#include <string.h>

static sb_status choose_medium(sb_pool *pool, const sb_aim_settings *given, sb_frame frame,
                               sb_medium *medium)
{
    sb_context *context = pool->context;
    const double velocity = given->velocity_km_per_s;
    const int named = (velocity > 0) + (given->model != NULL) + (given->travel_times != NULL);
    SB_REQUIRE(context, named <= 1 && !(velocity > 0 && given->phase),
               "--velocity, --model, --travel-times and iasp91's --phase each give the travel "
               "times: keep one");
    SB_REQUIRE(context, named > 0 || given->phase || frame == SB_GEOGRAPHIC,
               "a source needs its travel times: give --velocity KM/S, --model FILE or "
               "--travel-times FILE");
    if (given->model)
        return sb_read_layered_model(pool, given->model, given->phase, medium);
    if (velocity == 0)
        return sb_read_travel_times(pool, given->travel_times, given->phase, medium);
    SB_REQUIRE(context, velocity <= SB_FASTEST, "--velocity is in km/s: for %g m/s, give %g",
               velocity, velocity / 1000);
    sb_flat_layer *layer = SB_NEW(pool, 1, sb_flat_layer);
    *medium =
        (sb_medium){sb_format(pool, "straight rays at %g km/s", velocity), 1, .layers = layer};
    SB_TRY(pool->status);
    layer->velocity_km_per_s = velocity;
    return SB_OK;
}

static sb_status list_points(sb_pool *pool, sb_numbers numbers, sb_frame frame, sb_events *events)
{
    const bool planar = frame == SB_PLANAR;
    SB_REQUIRE(pool->context, numbers.count % 3 == 0, "--source needs three numbers: %s",
               planar ? "X,Y,DEPTH, all in km" : "LAT,LON,DEPTH, in degrees and km");
    *events = (sb_events){SB_NEW(pool, numbers.count / 3, sb_event), numbers.count / 3};
    SB_TRY(pool->status);
    for (int64_t i = 0; i < events->count; i++) {
        const double *point = numbers.items + 3 * i;
        events->items[i].site = (sb_site){frame, point[!planar], point[planar], -point[2]};
    }
    return SB_OK;
}

/* Of a catalogue, it keeps the events whose wave reaches the array within the record. */
static sb_status keep_recorded(sb_context *context, const char *path, sb_aim *aim)
{
    const sb_source *source = aim->paths.source;
    const double duration = (double)source->sample_count / source->sample_rate_hz;
    int64_t kept = 0;
    for (const sb_event *e = aim->events.items; e < aim->events.items + aim->events.count; e++) {
        const double travel_s = sb_arrival_at(&aim->paths, e->site, aim->paths.channels).travel_s;
        const double arrival_s = sb_utc_between(source->start, e->origin) + travel_s;
        if (!e->timed || (arrival_s >= 0 && arrival_s <= duration) ||
            (aim->events.count == 1 && isnan(travel_s)))
            aim->events.items[kept++] = *e;
        else if (aim->events.count == 1)
            sb_warn(context,
                    "the wave of the event in %s is due at %s, outside the record: see that it is "
                    "the right event and --phase",
                    path, sb_utc_format(sb_utc_add(e->origin, round(travel_s))).text);
    }
    if (aim->events.count == 1)
        return SB_OK;
    SB_REQUIRE(context, kept > 0,
               "none of the %lld events in %s sends its %s to the array within the record: give "
               "the right file, or --source",
               (long long)aim->events.count, path, aim->paths.medium.name);
    sb_note(context, "Of the %lld events in %s, the record holds %lld",
            (long long)aim->events.count, path, (long long)kept);
    aim->events.count = kept;
    return SB_OK;
}

/* A folder stands for the first of the record's files in it. */
static const char *event_file(const sb_source *source, const char *path)
{
    size_t length = strlen(path);
    length -= length > 1 && path[length - 1] == '/';
    for (int64_t i = 0; i < source->files.count; i++)
        if (strncmp(source->files.items[i], path, length) == 0 &&
            source->files.items[i][length] == '/')
            return source->files.items[i];
    return path;
}

static sb_status check_site(sb_context *context, sb_site site, sb_frame frame)
{
    SB_REQUIRE(context, site.frame == frame,
               "the event has a latitude and longitude, and the sensors have x and y: give "
               "--source X,Y,DEPTH, or --stations with latitudes and longitudes");
    SB_REQUIRE(
        context, frame == SB_PLANAR || (fabs(site.north) <= 90 && fabs(site.east) <= 360),
        "no source lies at latitude %g and longitude %g: give the latitude first, in degrees",
        site.north, site.east);
    SB_REQUIRE(context, fabs(site.up_km) <= SB_DEEPEST_KM,
               "no source lies %g km deep: give its depth in km", -site.up_km);
    return SB_OK;
}

sb_status sb_take_aim(sb_pool *pool, const sb_source *source, const sb_aim_settings *settings,
                      bool for_grid, sb_aim *aim)
{
    sb_context *context = pool->context;
    *aim = (sb_aim){0};
    if (!for_grid && !sb_aims_at_source(settings)) {
        SB_REQUIRE(context,
                   !settings->phase && !settings->model && !settings->travel_times &&
                       settings->velocity_km_per_s == 0,
                   "--phase, --velocity, --model and --travel-times tell how a source's wave "
                   "travels: give --source or --event too");
        return SB_OK;
    }
    SB_REQUIRE(context, !settings->event || settings->source.count == 0,
               "--source and --event each say where the source is: keep one");
    const sb_frame frame = sb_site_at(source, (double[3]){0}).frame;
    sb_medium medium;
    SB_TRY(sb_require_positions(context, source));
    SB_TRY(choose_medium(pool, settings, frame, &medium));
    SB_TRY(sb_paths_create(pool, source, &medium, &aim->paths));
    SB_TRY(settings->event ? sb_read_events(pool, event_file(source, settings->event), &aim->events)
                           : list_points(pool, settings->source, frame, &aim->events));
    for (int64_t i = 0; i < aim->events.count; i++)
        SB_TRY(check_site(context, aim->events.items[i].site, frame));
    return settings->event ? keep_recorded(context, settings->event, aim) : SB_OK;
}

sb_status sb_steer_at_events(sb_pool *pool, const sb_aim *aim, sb_steering *steering)
{
    const sb_paths *paths = &aim->paths;
    SB_TRY(sb_steering_create(pool, aim->events.count, paths->channels, steering));
    for (int64_t beam = 0; beam < steering->beams; beam++)
        SB_TRY(
            sb_steer_at_point(pool->context, paths, aim->events.items[beam].site, beam, steering));
    return SB_OK;
}

sb_status sb_plan_region(sb_pool *pool, const sb_aim *aim, sb_region_settings region,
                         sb_source_grid *grid)
{
    double *depth_km = SB_NEW(pool, 1, double);
    SB_TRY(pool->status);
    if (region.depth_km.count == 0 && aim->events.count == 1) {
        *depth_km = 0 - aim->events.items->site.up_km;
        region.depth_km = (sb_numbers){depth_km, 1};
    }
    return sb_plan_source_grid(pool->context, &region, aim->paths.sites->frame, grid);
}
