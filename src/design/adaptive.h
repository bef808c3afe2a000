/* Widrow's update under Levin's constraints (Frost 1972), normalised by the power under the taps.
 *
 * With x the aligned, whitened channels, s their stack and z their differences from it, at every
 * sample
 *
 *     e = s + u'z,    u -= step e z / |x|^2
 *
 * so the filter is the stack plus u, and u passes none of the wanted wave whatever the data. */
#ifndef SB_DESIGN_ADAPTIVE_H
#define SB_DESIGN_ADAPTIVE_H

#include "beam/filter.h"
#include "core/spans.h"
#include "record/source.h"

typedef struct {
    double step;
    bool sign;             /* a step for the sign of e, whatever its size */
    bool keep_transients;  /* otherwise nothing is learnt while the power is far above its norm */
    const double *loading; /* [taps]: the autocovariance of imagined sensor noise; NULL for none */
    sb_spans frozen;       /* samples from which nothing is learnt */
} sb_adaptation;

typedef struct sb_adapter sb_adapter;

/* The bytes per rank of an adapter's own state, and of the work space of sb_adapt. */
int64_t sb_adapter_bytes(int64_t rows, int64_t taps);
int64_t sb_adapt_bytes(int64_t rows, int64_t taps);

/* Collective. Starts from a copy of a distortionless filter of one beam. What `rule` points to must
 * outlive the adapter. */
sb_status sb_adapter_create(sb_pool *pool, sb_source *aligned, const sb_filter *start,
                            const sb_adaptation *rule, sb_adapter **adapter);

/* Collective. Runs over `samples`, and gives every rank e - s, unless `correction` is NULL. The
 * result does not depend on how a stretch is cut into calls. */
sb_status sb_adapt(sb_context *context, sb_adapter *adapter, sb_range samples, double *correction);

/* Local. The filter as it stands, [this rank's channel][tap]. */
void sb_adapter_taps(const sb_adapter *adapter, double *taps);

#endif
