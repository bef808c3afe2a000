#include "jobs/aim/phases.h"

#include "parallel/team.h"
#include "results/rows.h"
#include "tables/medium_tables.h"

#include <math.h>
#include <stdio.h>

static const char *const PHASES[] = {"P",   "pP", "sP",  "PcP",   "PP",    "S",     "sS",   "ScP",
                                     "ScS", "SS", "SKS", "PKiKP", "PKIKP", "PKPbc", "PKPab"};

typedef struct {
    int64_t count;
    char names[SB_COUNT(PHASES)][SB_ID_BYTES];
    double time_s[SB_COUNT(PHASES)], slowness_s_per_km[SB_COUNT(PHASES)];
} phase_list;

static sb_status add_phase(sb_context *context, const sb_aim *aim, const char *name,
                           phase_list *list)
{
    SB_POOL(pool, context);
    const sb_event *event = aim->events.items;
    sb_paths paths = aim->paths;
    SB_TRY(sb_read_travel_times(&pool, NULL, name, &paths.medium));
    const sb_arrival arrival = sb_arrival_at(&paths, event->site, paths.channels);
    if (isnan(arrival.travel_s))
        return SB_OK;
    snprintf(list->names[list->count], SB_ID_BYTES, "%s", name);
    list->time_s[list->count] =
        event->timed ? sb_utc_between(paths.source->start, event->origin) + arrival.travel_s : NAN;
    list->slowness_s_per_km[list->count++] = arrival.direction.slowness_s_per_km;
    return SB_OK;
}

sb_status sb_write_phases(sb_context *context, const sb_aim *aim, const sb_aim_settings *settings,
                          sb_sink *sink)
{
    phase_list list = {0};
    if (aim->events.count == 0 || aim->paths.medium.curve_count == 0 || settings->travel_times)
        return SB_OK;
    for (int i = 0; i < SB_COUNT(PHASES); i++)
        SB_TRY(sb_agree(context, add_phase(context, aim, PHASES[i], &list)));
    const sb_rows rows = {list.count,
                          {{{"time_s", NULL, "%g"}, list.time_s, 0, "s"},
                           {{"slowness_s_per_km", NULL, "%g"}, list.slowness_s_per_km, 0, "s/km"}}};
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){.name = "seismic_phase", .count = list.count}));
    SB_TRY(sb_put_rows(context, sink, &rows, "/phases", "seismic_phase"));
    return sb_sink_put(context, sink,
                       &(sb_dataset){"/phases/name", SB_STRING, NULL, {"seismic_phase"}},
                       list.names);
}
