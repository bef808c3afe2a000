/* The account of a record's health that every command works from: when each channel is missing or
 * has a burst, and whether its gain or its sign is wrong. */
#ifndef SB_HEALTH_HEALTH_H
#define SB_HEALTH_HEALTH_H

#include "health/condition.h"
#include "record/source.h"
#include "settings/health_options.h"

typedef struct {
    sb_health_options options;
    sb_precision precision; /* that the job reads samples in */
    const sb_spans *noise;  /* where to measure gains; NULL or empty for anywhere */
    const double *gains;    /* [channel], if they are known already; they replace options.gains */
    double tolerance;       /* the mismatch between sensors that is no fault; at least 0.1 is */
    bool drop_broken;       /* whether a channel of absurd level is all missing */
    bool quiet;             /* whether to leave the warnings to the caller */
} sb_health_request;

/* Collective. Reads the whole record once, and warns of what it finds. `sound` is a view, which
 * lives in `pool`. Its samples are NaN where they are missing or in a burst, wrong gains are
 * divided out of them, and each of its channels has a `condition`. */
sb_status sb_assess_health(sb_pool *pool, sb_source *source, const sb_health_request *request,
                           sb_source **sound);

/* Local. Adds the faults and gains of such a view's channels to the summary. */
void sb_summarise_health(sb_context *context, const sb_source *sound);

#endif
