/* Repairing a record: what a channel lacks is predicted from the channels around it, so that the
 * noise field stays whole and a filter's nulls hold. */
#ifndef SB_HEALTH_REPAIR_H
#define SB_HEALTH_REPAIR_H

#include "core/spans.h"
#include "record/source.h"
#include "steering/steering.h"

typedef struct {
    int64_t taps;                /* the length of the filters that will be used, or 0 */
    const sb_steering *steering; /* waves to be filled in unchanged, or NULL */
    const sb_spans *noise; /* windows that hold no signal, or NULL; they must outlive the view */
    bool read_whole; /* whether the job reads every time, with its channels shared over ranks */
} sb_repair_request;

/* Collective. `sound` is a view that sb_assess_health made, or some of its channels. `repaired` is
 * a view of it, which lives in `pool` and takes its share of the job's memory meanwhile; it is
 * `sound` itself if that has no faults.
 *
 * Samples stay NaN where the neighbours are missing too, and in a channel that has too few to be
 * learnt from. Any rank may read any part, and gets the same values. */
sb_status sb_repair_record(sb_pool *pool, sb_source *sound, const sb_repair_request *request,
                           sb_source **repaired);

#endif
