/* What --source, --event and the options beside them mean, for every command that takes them. */
#ifndef SB_JOBS_AIM_AIM_H
#define SB_JOBS_AIM_AIM_H

#include "formats/event_file.h"
#include "record/sink.h"
#include "settings/aim_settings.h"
#include "steering/point_source.h"
#include "steering/source_grid.h"

typedef struct {
    sb_events events; /* none, unless the options name some */
    sb_paths paths;
} sb_aim;

static inline bool sb_aims_at_source(const sb_aim_settings *settings)
{
    return settings->source.count > 0 || settings->event;
}

/* Local. The paths are made if there are events, or if the job needs them `for_grid`. */
sb_status sb_take_aim(sb_pool *pool, const sb_source *source, const sb_aim_settings *settings,
                      bool for_grid, sb_aim *aim);

/* Local. Makes a steering with a beam for each event. */
sb_status sb_steer_at_events(sb_pool *pool, const sb_aim *aim, sb_steering *steering);

/* Local. The grid of --region. Without --depth, it lies at the depth of the aim's one event. */
sb_status sb_plan_region(sb_pool *pool, const sb_aim *aim, sb_region_settings region,
                         sb_source_grid *grid);

/* Collective. Summarises the events and, unless the sink is NULL, writes /sources. That needs the
 * axis "channel" of `source`, which may have fewer channels than the aim was taken with. */
sb_status sb_report_aim(sb_context *context, const sb_aim *aim, const sb_source *source,
                        sb_sink *sink);

#endif
