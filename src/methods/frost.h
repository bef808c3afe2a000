/* Widrow's update under Levin's constraints (Frost 1972), normalised by the power under the taps.
 *
 * With x the aligned, whitened channels, s their stack and z their differences from it, at every
 * sample
 *
 *     e = s + u'z,    u -= step e z / |x|^2
 *
 * so the filter is the stack plus u, and u passes none of the wanted wave whatever the data. */
#ifndef SB_METHODS_FROST_H
#define SB_METHODS_FROST_H

#include "methods/methods.h"

typedef struct {
    double step;
    bool sign;            /* a step for the sign of e, whatever its size */
    bool keep_transients; /* otherwise nothing is learnt while the power is far above its norm */
    sb_spans frozen;      /* samples from which nothing is learnt */
} sb_adaptation;

/* What one beam carries from call to call beside its taps. It is all doubles, for checkpoints, and
 * all but the loading start at zero. */
typedef struct {
    double usual_power, usual_error;
    double seen, refused; /* samples in all, and in the transient that is passing */
    double owed_leak;     /* the sum of the step sizes since the loading was last applied */
    double loading[];     /* [taps]: the autocovariance of imagined sensor noise */
} sb_carried;

static inline int64_t sb_carried_values(int64_t taps)
{
    return (int64_t)(sizeof(sb_carried) / sizeof(double)) + taps;
}

/* The work space of sb_adapt, on a rank. */
int64_t sb_adapt_bytes(int64_t rows, int64_t taps);

/* Collective. Takes a distortionless filter of one beam over some samples of the aligned channels,
 * and adds them to the `log`, unless that is NULL. The result does not depend
 * on how the samples are cut into calls. */
sb_status sb_adapt(sb_context *context, sb_source *aligned, const sb_adaptation *rule,
                   sb_range samples, const sb_filter *filter, sb_carried *carried,
                   sb_advance_log *log);

#endif
