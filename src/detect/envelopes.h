/* The power through time of stacks of the whitened array, band by band. Noise has a power of 1.
 * Beams lie side by side in memory, so that loops over them are vectorised. All calls are local. */
#ifndef SB_DETECT_ENVELOPES_H
#define SB_DETECT_ENVELOPES_H

#include "detect/whitener.h"

enum { SB_BEAMS_AT_ONCE = 64, SB_MOST_BANDS = 64 };

typedef struct {
    sb_band hz;
    sb_range bins;            /* counted from the whitener's first */
    double *weights;          /* of their amplitudes */
    double width;             /* in bins: the sum of the squared weights */
    int64_t per_hop;          /* samples of the envelope, at twice the band's width */
    float complex *synthesis; /* [2 per_hop][bin]: the tapered inverse transform */
    float *quiet;             /* [hop of the block]: its weight as noise */
} sb_envelope_band;

typedef struct {
    const sb_whitener *whitener;
    int64_t band_count;
    sb_envelope_band bands[SB_MOST_BANDS];

    int64_t beams;                 /* that were formed last */
    float complex *spectra;        /* [bin][segment][beam] */
    float complex *phases, *turns; /* [channel][beam] */
    float complex *segments;       /* a few segments of the envelopes */
    float *power;                  /* [sample][beam] */
} sb_envelopes;

int64_t sb_envelopes_bytes(const sb_whitener_plan *plan);

/* The bands are one octave wide every half octave, and two octaves wide every octave. */
sb_status sb_envelopes_create(sb_pool *pool, const sb_whitener *whitener, sb_band band,
                              sb_envelopes *envelopes);

/* Stacks the whitened block for up to SB_BEAMS_AT_ONCE rows of delays, each less its mean, and
 * scales every bin of every beam to unit noise. */
void sb_stack_whitened(sb_envelopes *envelopes, const double *delay_s, int64_t beams,
                       sb_range bins);

/* Fills envelopes->power for those beams, from the first of these hops of the block. */
void sb_beam_envelopes(const sb_envelopes *envelopes, const sb_envelope_band *band, sb_range hops);

/* The same over the whole block, with each beam's noise at 1. */
void sb_unit_envelopes(const sb_envelopes *envelopes, const sb_envelope_band *band);

/* The power of all the whitened channels together, over the whole block, as power[band][sample].
 * This comes first for each block, since it also finds the quiet hops. */
void sb_array_envelopes(sb_envelopes *envelopes, double *const *power);

#endif
