/* The one-sided power spectral density of a window of a trace, less its mean. */
#ifndef SB_TRACE_PSD_H
#define SB_TRACE_PSD_H

#include "record/trace_cache.h"
#include "trace/operator.h"
#include "trace/welch.h"

#include <seisbeam/spectrum.h>

typedef struct {
    sb_spectrum_method method;
    int64_t length;       /* of a window */
    int64_t piece, hop;   /* samples read at once: a segment, or for Burg the window */
    int64_t points, bins; /* round the whole circle, and from 0 to the Nyquist frequency */
    double step_hz;
    sb_operator_plan burg;

    double *samples;
    sb_welch welch;
    sb_fft fft; /* for Burg */
} sb_spectrum_estimator;

/* Checks the options and chooses the sizes, for windows of `length` samples. */
sb_status sb_plan_spectrum(sb_context *context, const sb_spectrum_options *options, int64_t length,
                           double sample_rate_hz, sb_spectrum_estimator *estimator);
int64_t sb_spectrum_bytes(const sb_spectrum_estimator *estimator);
sb_status sb_start_spectrum(sb_pool *pool, sb_spectrum_estimator *estimator);

/* Of the window that starts at sample `first`; NaN if gaps leave too little of it. `resolved` is
 * cleared if the bins miss enough of a peak for their sum to be wrong. */
sb_status sb_spectrum_of(sb_spectrum_estimator *estimator, sb_trace_cache *cache, int64_t channel,
                         int64_t first, double *psd, bool *resolved);

#endif
