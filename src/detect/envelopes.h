/* The power through time of stacks of the whitened array, band by band. Noise has a power of 1.
 * Beams lie side by side in memory, so that loops over them are vectorised. All calls are local. */
#ifndef SB_DETECT_ENVELOPES_H
#define SB_DETECT_ENVELOPES_H

#include "detect/envelope_band.h"
#include "detect/whitener.h"

enum { SB_BEAMS_AT_ONCE = 64, SB_MOST_BANDS = 64 };

typedef struct {
    const sb_whitener *whitener;
    int64_t band_count;
    sb_envelope_band bands[SB_MOST_BANDS];

    int64_t lanes;     /* the beams formed last, and silent ones up to a multiple of SB_LANES */
    sb_lanes *spectra; /* [group of lanes][segment][bin] */
    float complex *phases, *turns;      /* [channel][lane] */
    float complex *stacks;              /* [segment][lane], at one bin */
    float *weights;                     /* [segment], as noise at that bin */
    float *power;                       /* [sample][lane] */
    float scales[SB_BEAMS_AT_ONCE];     /* see sb_block_envelopes */
    double array_scales[SB_MOST_BANDS]; /* which give the channels together a noise of 1 */
} sb_envelopes;

int64_t sb_envelopes_bytes(const sb_whitener_plan *plan);

/* The bands are one octave wide every half octave, and two octaves wide every octave. */
sb_status sb_envelopes_create(sb_pool *pool, const sb_whitener *whitener, sb_band band,
                              sb_envelopes *envelopes);

/* The power of all the whitened channels together, over the whole block, as power[band][sample].
 * This comes first for each block, since it also finds the quiet hops. */
void sb_array_envelopes(sb_envelopes *envelopes, double *const *power);

/* The mean of that over some samples, with the channels aligned for a beam. */
double sb_aligned_power(sb_envelopes *envelopes, int64_t band, const double *delay_s,
                        sb_range samples);

/* Stacks the whitened block for up to SB_BEAMS_AT_ONCE rows of delays, each less its mean, and
 * scales every bin of every beam to unit noise. */
void sb_stack_whitened(sb_envelopes *envelopes, const double *delay_s, int64_t beams,
                       sb_range bins);

/* Fills envelopes->power for those beams, from the first of these hops of the block. */
void sb_beam_envelopes(const sb_envelopes *envelopes, const sb_envelope_band *band, sb_range hops);

/* The same over the whole block. Steered segments do not add up exactly, so a beam of long delays
 * has a little less noise than its spectra had. envelopes->scales gets what makes that up. */
void sb_block_envelopes(sb_envelopes *envelopes, const sb_envelope_band *band);

#endif
