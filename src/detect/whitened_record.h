/* A stretch of the whitened array as a record, whose plain stack for any source is the optimum beam
 * up to a filter. */
#ifndef SB_DETECT_WHITENED_RECORD_H
#define SB_DETECT_WHITENED_RECORD_H

#include "record/source.h"

typedef struct {
    sb_band band;     /* whose low edge is above 0 */
    sb_range samples; /* that are wanted */
    double spread_s;  /* the time that waves take to cross the array */
    int64_t *bytes;   /* that the caller holds; those of the view are added */
} sb_whitening_request;

/* Collective. `sound` is a view that sb_assess_health made. `whitened` lives in `pool`. On each
 * rank it has samples only within the stretch, and only for its sb_my_share of the channels. */
sb_status sb_whiten_record(sb_pool *pool, sb_source *sound, const sb_whitening_request *request,
                           sb_source **whitened);

#endif
