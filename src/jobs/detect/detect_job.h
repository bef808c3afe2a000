/* The state of a detection job, which detect_plan.c sets up, detect_job.c runs block by block, and
 * detect_results.c writes. Every call is collective. */
#ifndef SB_JOBS_DETECT_DETECT_JOB_H
#define SB_JOBS_DETECT_DETECT_JOB_H

#include "core/partial_file.h"
#include "detect/matched_filter.h"
#include "detect/wave_scan.h"
#include "jobs/aim/aim.h"
#include "settings/detect_settings.h"

typedef struct {
    sb_context *context;
    sb_pool *pool;
    const sb_detect_settings *settings;
    sb_source *source; /* which the plan replaces by its repaired view */
    sb_sink *sink;
    bool discards; /* whether nobody will read the sink */

    sb_source *sound; /* before its repair, with the channels' faults */
    sb_band band;
    sb_whitener whitener;
    sb_range hops; /* of the record, without its margins */
    sb_merging merging;
    bool matches; /* whether it matches templates, and does not scan directions */
    int64_t templates;
    sb_template_origin *origins;
    sb_matcher matcher;
    sb_aim aim;
    sb_source_grid grid; /* of no points without --region; they are the first of the search */
    sb_search search;
    sb_wave_scan scan;

    sb_partial_file *csv, *quakeml; /* on rank 0, if they are wanted */
} sb_detect_job;

/* The caller has set the first six fields. */
sb_status sb_plan_detection(sb_detect_job *job);

sb_status sb_define_detections(sb_detect_job *job);

/* Each rank writes the best score in each of some hops, and the beam over them. */
sb_status sb_write_timeline(const sb_detect_job *job, sb_range hops, const float *scores,
                            const float *beam);

sb_status sb_write_bulletin(const sb_detect_job *job, const sb_bulletin *bulletin);

#endif
