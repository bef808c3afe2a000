/* `backproject`: its plan, and its results. Every call is collective. */
#ifndef SB_JOBS_LOCATE_BACKPROJECT_JOB_H
#define SB_JOBS_LOCATE_BACKPROJECT_JOB_H

#include "locate/back_projection.h"
#include "settings/backproject_settings.h"

/* The sink may be NULL. */
sb_status sb_run_backproject(sb_context *context, sb_source *source,
                             const sb_backproject_settings *settings, sb_sink *sink);

/* Projects every window, and writes and summarises the peaks and maps. */
sb_status sb_map_sources(sb_context *context, const sb_projection_plan *plan,
                         const sb_backproject_settings *settings, sb_sink *sink);

#endif
