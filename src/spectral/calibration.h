/* Each channel's response to a strong arrival, for use in place of a plane wave's. */
#ifndef SB_SPECTRAL_CALIBRATION_H
#define SB_SPECTRAL_CALIBRATION_H

#include "core/spans.h"
#include "record/source.h"

#include <complex.h>

/* What the wave is multiplied by on each channel, once that has been delayed for a beam. The bins
 * run evenly from 0 to the Nyquist frequency. */
typedef struct {
    int64_t bins;
    double complex *values; /* [channel][bin], on every rank */
    double *trust;          /* [bin]: the share of what was measured that they keep, from 0 to 1 */
    double *errors;         /* [bin]: their standard error, RMS over the channels; at most 1 */
} sb_calibration;

/* Local. A plane wave's, with no trust. */
sb_status sb_calibration_create(sb_pool *pool, int64_t channels, int64_t bins,
                                sb_calibration *calibration);

/* Collective. Given that, measures each aligned channel against their stack, so the
 * responses average 1. Where the arrival sinks into the noise, they return to 1 themselves. Refuses
 * an arrival that does so at every frequency. */
sb_status sb_measure_calibration(sb_context *context, sb_source *aligned, sb_range arrival,
                                 const sb_spans *noise, const sb_calibration *calibration);

#endif
