/* One band of a beam's segments, turned into the power of its envelope. All calls are local. */
#ifndef SB_DETECT_ENVELOPE_BAND_H
#define SB_DETECT_ENVELOPE_BAND_H

#include "detect/segments.h"

enum { SB_LANES = 16 };

/* One complex value of each of some beams. */
typedef struct {
    float real[SB_LANES], imaginary[SB_LANES];
} sb_lanes;

typedef struct {
    sb_band hz;
    sb_range bins;   /* counted from the segments' first */
    double *weights; /* of their amplitudes */
    double width;    /* in bins: the sum of the squared weights */
    int64_t per_hop; /* samples of the envelope, at twice the band's width */
    float *quiet;    /* [hop of the block], for the caller: its weight as noise */

    /* For the inverse transform. */
    int64_t pairs; /* of bins on either side of the middle one, which is the first pair */
    float *signed_weights, *taper, (*turns)[2];
    float early_sign;
    sb_lanes *sums, *differences, *late;
} sb_envelope_band;

sb_status sb_envelope_band_create(sb_pool *pool, const sb_segments *segments, sb_band hz,
                                  int64_t most_hops, sb_envelope_band *band);

/* From spectra[segment * bins + bin] of `hops` + 1 segments, fills power[sample * stride + lane].
 */
void sb_envelope_power(const sb_envelope_band *band, const sb_lanes *spectra, int64_t bins,
                       int64_t hops, float *power, int64_t stride);

#endif
