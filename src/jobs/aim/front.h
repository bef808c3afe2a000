/* The front about which a scan of plane waves is made. Calls are collective unless they say
 * otherwise. */
#ifndef SB_JOBS_AIM_FRONT_H
#define SB_JOBS_AIM_FRONT_H

#include "jobs/aim/aim.h"
#include "jobs/aim/align.h"

/* Where the options name no source and no alignment, its delays are 0 and its gains are 1. */
typedef struct {
    sb_aim aim;
    sb_alignment alignment;
    bool corrected;         /* whether they name either */
    sb_direction direction; /* at the reference point; zeros without a source */
    const double *delay_s;  /* [channel] */
    const double *curved_s; /* [channel]: what those hold beyond the plane wave of that direction */
    const double *gains;    /* [channel], signed */
} sb_front;

sb_status sb_predict_front(sb_pool *pool, sb_source *source, const sb_aim_settings *aim,
                           const sb_align_settings *align, sb_front *front);

/* Local. A view in `pool` of those channels, or of a view of them, in which the front reaches all
 * at once and with one amplitude. */
sb_status sb_flatten_front(sb_pool *pool, const sb_front *front, sb_source *source,
                           sb_source **view);

/* Reports the source and the alignment, as sb_report_aim and sb_report_alignment do. */
sb_status sb_report_front(sb_context *context, const sb_front *front, const sb_source *source,
                          sb_sink *sink);

#endif
