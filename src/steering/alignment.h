/* How each channel's copy of an arrival differs from the beam's, by iterated cross-correlation. */
#ifndef SB_STEERING_ALIGNMENT_H
#define SB_STEERING_ALIGNMENT_H

#include "record/source.h"
#include "steering/steering.h"

/* A channel that correlates less than this with the beam gets no correction. */
#define SB_LEAST_CORRELATION 0.5

typedef struct {
    double lag_s;       /* by which the arrival is later than the steering says; the median is 0 */
    double gain;        /* signed, beside the steering's amplitude; the median size is 1 */
    double correlation; /* with the beam of the other channels, signed; NaN without samples */
} sb_channel_fit;

typedef struct {
    sb_range window; /* at the reference point */
    sb_band band;    /* or zeros */
    int64_t max_lag; /* in samples */
} sb_alignment_request;

/* Collective. Fills a fit for each channel, on every rank, against the steering's first beam. */
sb_status sb_measure_alignment(sb_context *context, sb_source *source, const sb_steering *steering,
                               const sb_alignment_request *request, sb_channel_fit *fits);

/* Local. Adds the lags to every beam as static corrections, and multiplies in the gains. */
void sb_apply_alignment(const sb_steering *steering, const sb_channel_fit *fits);

#endif
