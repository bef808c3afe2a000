/* What short probes of every channel tell of a record, and a whitening filter common to all. */
#ifndef SB_HEALTH_WHITENING_H
#define SB_HEALTH_WHITENING_H

#include "core/spans.h"
#include "record/source.h"

#include <math.h>

/* The usual order is enough to keep the microseisms from hiding a burst or a transient. */
enum { SB_USUAL_WHITENING_ORDER = 12, SB_MOST_WHITENING_ORDER = 128 };

typedef struct {
    double taken;
    double live; /* how many probes hold noise throughout */
    double flat; /* of those with a long run of one value: the sum of its share less the rest's */
    double live_channels; /* how many hold noise in all of several probes */
    double large_offsets; /* how many have a mean that leaves single precision too few digits */
} sb_probes;

/* Most of a noise-free synthetic record is flat, on every channel. */
static inline bool sb_is_noisy(const sb_probes *probes)
{
    return probes->live > fmax(probes->flat, 0) || probes->live_channels >= 2;
}

/* Collective. `whitening` gets the order + 1 taps of a prediction-error filter, scaled so that a
 * typical channel comes out with unit power. */
sb_status sb_probe_record(sb_context *context, sb_source *source, const sb_spans *windows,
                          int64_t order, double *whitening, sb_probes *probes);

#endif
