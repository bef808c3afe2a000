/* The sources that a job was aimed at, in its summary and its file. */
#include "jobs/aim/aim.h"
#include "parallel/team.h"
#include "results/rows.h"
#include "steering/source_grid.h"

#include <math.h>

typedef struct {
    double north, east, depth_km, origin_s, arrival_s;
    sb_arrival arrival;
    sb_utc_text utc;
} source_row;

static source_row describe(const sb_paths *paths, const sb_event *event)
{
    const sb_site site = event->site;
    source_row row = {site.north, site.east, 0 - site.up_km,
                      NAN,        NAN,       sb_arrival_at(paths, site, paths->channels),
                      {"-"}};
    if (!event->timed || isnan(row.arrival.travel_s))
        return row;
    row.origin_s = sb_utc_between(paths->source->start, event->origin);
    row.arrival_s = row.origin_s + row.arrival.travel_s;
    row.utc = sb_utc_format(sb_utc_add(event->origin, round(100 * row.arrival.travel_s) / 100));
    return row;
}

static sb_status put_distances(sb_pool *pool, const sb_paths *paths, const sb_events *events,
                               sb_sink *sink)
{
    const int64_t count = events->count * paths->channels;
    const bool planar = paths->sites->frame == SB_PLANAR;
    double *distances = SB_NEW(pool, count, double);
    SB_TRY(sb_agree(pool->context, pool->status));
    for (int64_t i = 0; i < count; i++) {
        const sb_arrival arrival =
            sb_arrival_at(paths, events->items[i / paths->channels].site, i % paths->channels);
        distances[i] = planar ? arrival.distance_km : arrival.distance_deg;
    }
    const sb_dataset dataset = {planar ? "/sources/channel_distance_km"
                                       : "/sources/channel_distance_deg",
                                SB_FLOAT64,
                                planar ? "km" : "degree",
                                {"source", "channel"}};
    return sb_sink_put(pool->context, sink, &dataset, distances);
}

sb_status sb_report_aim(sb_context *context, const sb_aim *aim, const sb_source *source,
                        sb_sink *sink)
{
    SB_POOL(pool, context);
    const int64_t count = aim->events.count;
    if (aim->paths.source)
        sb_summarise_text(context, "travel_times", count ? NULL : "Travel times",
                          aim->paths.medium.name);
    if (count == 0)
        return SB_OK;
    sb_paths paths;
    source_row *all = SB_NEW(&pool, count, source_row);
    SB_TRY(sb_agree(context, sb_paths_create(&pool, source, &aim->paths.medium, &paths)));
    for (int64_t i = 0; i < count; i++)
        all[i] = describe(&paths, &aim->events.items[i]);
    const sb_site_names names = sb_name_site(paths.sites->frame);
    const bool planar = paths.sites->frame == SB_PLANAR, timed = aim->events.items->timed;
    const sb_rows rows = {
        count,
        {{names.first, planar ? &all->east : &all->north, sizeof *all, names.units},
         {names.second, planar ? &all->north : &all->east, sizeof *all, names.units},
         {{"depth_km", "Depth", "%.5g km"}, SB_MEMBER(all, depth_km), "km"},
         {{"distance_km", planar ? "Distance" : NULL, "%.5g km"},
          SB_MEMBER(all, arrival.distance_km),
          "km"},
         {{planar ? NULL : "distance_deg", "Distance", "%.4g deg"},
          SB_MEMBER(all, arrival.distance_deg),
          "degree"},
         {{"back_azimuth_deg", NULL, "%.1f"},
          SB_MEMBER(all, arrival.direction.back_azimuth_deg),
          "degree"},
         {{"slowness_s_per_km", NULL, "%.4g"},
          SB_MEMBER(all, arrival.direction.slowness_s_per_km),
          "s/km"},
         {{"travel_time_s", "Travel time", "%.5g s"}, SB_MEMBER(all, arrival.travel_s), "s"},
         {{"origin_s", NULL, "%.2f"}, SB_MEMBER(all, origin_s), "s"},
         {{"arrival_s", timed ? "Due at" : NULL, "%.2f s"}, SB_MEMBER(all, arrival_s), "s"},
         {{timed ? "arrival_time" : NULL, "UTC"}, SB_MEMBER(all, utc)}}};
    const char *label = sb_format(&pool, "Aimed at, with %s", paths.medium.name);
    SB_TRY(sb_agree(context, sb_summarise_rows(context, "sources", label, &rows)));
    if (!sink)
        return SB_OK;
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"source", count}));
    SB_TRY(sb_put_rows(context, sink, &rows, "/sources", "source"));
    sb_sink_text(sink, "/sources", "travel_times", paths.medium.name);
    return put_distances(&pool, &paths, &aim->events, sink);
}
