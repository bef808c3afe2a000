/* The matched filter for a whole array in coloured noise: a template's correlation with the
 * whitened array, summed over the channels. All calls are local. */
#ifndef SB_DETECT_MATCHED_FILTER_H
#define SB_DETECT_MATCHED_FILTER_H

#include "detect/bulletin.h"
#include "detect/whitener.h"

/* Where a template comes from. `channels` gives, for each channel of the record, that source's
 * channel or -1. It is NULL if the source is the record's own. */
typedef struct {
    const sb_record *record;
    const int64_t *channels;
    sb_range samples;
} sb_template_origin;

typedef struct {
    sb_template_origin origin;
    int64_t segments;
    float complex *cells;   /* [bin][segment][channel], as the whitener transforms a record */
    float *power;           /* [bin][channel], summed over those segments */
    float complex *spectra; /* [channel][bin of a frame] */
} sb_template;

typedef struct {
    sb_whitener *whitener;
    int64_t count;
    sb_template *templates;
    sb_band band;
    int64_t step;  /* between the frames of the overlap-save correlation */
    sb_range bins; /* of a frame */
    sb_stft frames;
    sb_fft frame, segment;
} sb_matcher;

int64_t sb_matcher_bytes(const sb_whitener_plan *plan, const sb_template_origin *origins,
                         int64_t count);
sb_status sb_matcher_create(sb_pool *pool, sb_whitener *whitener, sb_band band,
                            const sb_template_origin *origins, int64_t count, sb_matcher *matcher);

/* What to find in a whitened block, and where to put it. */
typedef struct {
    double least_score;
    sb_range hops; /* of the block, in which matches may start */
    sb_bulletin *found;
    float *hop_scores; /* the best in each hop of the block */
    float *samples;    /* over those hops: the greatest correlation, in units of its noise */
} sb_match_request;

/* Divides the amplitudes and waveforms of matches, which are correlations, by the correlation that
 * the template itself would give there. */
sb_status sb_size_matches(const sb_matcher *matcher, sb_bulletin *found);

sb_status sb_find_matches(const sb_matcher *matcher, const sb_match_request *request);

#endif
