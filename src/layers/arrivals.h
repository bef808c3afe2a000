/* A trace as copies of a wavelet, one at each multiple of a layer's two-way time. */
#ifndef SB_LAYERS_ARRIVALS_H
#define SB_LAYERS_ARRIVALS_H

#include "core/pool.h"

typedef struct {
    sb_numbers wavelet;
    int64_t spacing; /* samples from one arrival to the next */
    int64_t samples; /* of the trace */
    int64_t first;   /* arrivals before this one are known to be zero */
    int64_t count;   /* of those that start within the trace, from 0 */
    int64_t overlap; /* how many later arrivals each one reaches */
    double *factor;  /* Cholesky's, of the copies' banded Gram matrix */
} sb_arrivals;

/* Refuses a wavelet that is all zeros and a layer time that is absurd. No wavelet is a spike, and
 * zeros at its end are dropped. Sets `wavelet` and `spacing`. */
sb_status sb_arrivals_describe(sb_context *context, sb_numbers wavelet, int64_t layer_samples,
                               sb_arrivals *arrivals);

/* Sets `samples`, `count` and `overlap`. */
void sb_arrivals_span(sb_arrivals *arrivals, int64_t samples);

/* Adds the copies to a trace. */
void sb_arrivals_add(const sb_arrivals *arrivals, const double *amplitudes, double *trace);

/* Factors the Gram matrix, which the two calls below need. */
sb_status sb_arrivals_factor(sb_pool *pool, sb_arrivals *arrivals);

/* The amplitudes that fit a trace best. Where copies do not overlap, each is just the trace's
 * correlation with the wavelet over its energy. Returns the energy of the fit. */
double sb_arrivals_fit(const sb_arrivals *arrivals, const double *trace, double *amplitudes);

/* The deviation, in unit white noise, of the sum of weights[i] times fitted amplitude i for
 * i <= last. `work` has room for `count` values. */
double sb_arrivals_deviation(const sb_arrivals *arrivals, const double *weights, int64_t last,
                             double *work);

#endif
