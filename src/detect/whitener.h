/* The whitened array, y = (S + loading diag S)^-1 x, a block of segments at a time. The optimum
 * beam in any direction is the plain stack of y, up to a factor at each frequency.
 *
 * S is learnt from the segments in and around the block, less those that are loud, and each segment
 * is whitened by the S of all the others. The loading is 0.1, or more where the coherence between
 * channels is mostly chance. Calls are local unless they say otherwise. */
#ifndef SB_DETECT_WHITENER_H
#define SB_DETECT_WHITENER_H

#include "detect/segments.h"
#include "linalg/loaded_inverse.h"

enum { SB_LOUDNESS_BANDS = 8 };

typedef struct {
    sb_record record;
    sb_segments segments;
    int64_t most; /* segments in a block */

    const sb_spans *excluded; /* if not NULL, samples never to learn from */
} sb_whitener_plan;

typedef struct {
    sb_whitener_plan plan;
    sb_context *context;
    int64_t channels, bins, bands, capacity;
    sb_segment_reader reader;

    /* The segments that are held: those learnt from, among which the block starts at `offset`. */
    sb_range block;
    int64_t count, offset;
    float complex *x; /* [bin][channel][held], divided by `size` */
    float *size;      /* [bin][channel]; 0 for a dead channel */
    float *present;   /* [channel][held] */
    float *steady;    /* [band][channel][held]: 1, or less in a burst on that channel */
    float *weight;    /* [band][held], in S: 1, or less where the whole array is loud */
    bool *learnable;  /* [held] */

    /* The whitened block. At each bin, its quiet segments have a mean |y|^2 of 1 over all channels.
     */
    float complex *y;   /* [bin][segment][channel] */
    float *leverage;    /* [bin][segment]: see sb_whitened_gain */
    double *gain;       /* [bin]: the factor by which y was scaled to that */
    double *noise_form; /* [bin]: the mean of x^H y / gain over the quiet segments */
    double *power;      /* [bin][channel], of y */

    sb_inverse *inverse;
    float complex *weighted, *products;
    double complex *vectors;
    double *loading, *values;
} sb_whitener;

int64_t sb_whitener_bytes(const sb_whitener_plan *plan);
sb_status sb_whitener_create(sb_pool *pool, const sb_whitener_plan *plan, sb_whitener *whitener);

/* Reads a block and the segments that it learns from, and finds their weights. */
sb_status sb_whitener_read(sb_whitener *whitener, sb_range block);
void sb_weigh_segments(sb_whitener *whitener);

/* Each segment's weight in S at a bin, from the block's first on. Bins count from the band's first.
 */
static inline const float *sb_quiet_weights(const sb_whitener *whitener, int64_t bin)
{
    return whitener->weight + bin * whitener->bands / whitener->bins * whitener->capacity +
           whitener->offset;
}

/* Likewise, the factor on one channel's samples. */
static inline const float *sb_steadiness(const sb_whitener *whitener, int64_t bin, int64_t channel)
{
    const int64_t band = bin * whitener->bands / whitener->bins;
    return whitener->steady + (band * whitener->channels + channel) * whitener->capacity +
           whitener->offset;
}

/* Learns one bin's S, for sb_whitened_gain. False if there is nothing to learn it from. */
bool sb_whitener_learn(sb_whitener *whitener, int64_t bin);

/* Learns these bins, and fills in their y, which is 0 where nothing could be learnt. */
void sb_whiten_bins(sb_whitener *whitener, sb_range bins);

/* Collective. Each rank has whitened its sb_my_share of the bins, and gets the others. */
void sb_gather_whitened(sb_whitener *whitener);

/* Whether most of the channels that have samples in a segment of the block lack some. */
bool sb_breaks_off(const sb_whitener *w, int64_t segment);

/* Adds up the segments of y, and cuts them again. Strong noise that is delayed within a segment
 * leaves a residue in it which cancels that of the next, and would count as noise in a beam's
 * spectrum. Segments that break off are left out, since
 * their noise is not cancelled. */
sb_status sb_rejoin_whitened(const sb_whitener *whitener);

/* At the bin last learnt, which has been whitened: a^H y for a segment that holds just `a`, where
 * `a` is a spectrum as sb_read_segments gives it. A segment whose own beam is b was left out of S,
 * which raises this by leverage |b|^2. There are `count` vectors a, [vector][channel]. */
void sb_whitened_gain(const sb_whitener *whitener, int64_t bin, int64_t count,
                      const double complex *a, double *gains);

#endif
