/* Single-trace operators, designed from plain arrays. Every call here is local and needs no MPI.
 * docs/traces.md gives each kind's equations, and <seisbeam/traces.h> filters whole records.
 *
 * An operator turns x into y by
 *
 *     sum over j of feedback[j] y(t - j) = sum over j of taps[j] x(t - first_lag - j)
 *
 * where feedback[0] is 1. `first_lag` takes back any delay that the design allowed itself. */
#ifndef SEISBEAM_OPERATOR_H
#define SEISBEAM_OPERATOR_H

#include <seisbeam/context.h>
#include <seisbeam/types.h>

typedef enum {
    SB_OPERATOR_APPLY,
    SB_OPERATOR_SPIKE,
    SB_OPERATOR_SHAPE,
    SB_OPERATOR_MATCHED,
    SB_OPERATOR_MAX_ENERGY,
    SB_OPERATOR_PREDICT,
    SB_OPERATOR_BURG,
    SB_OPERATOR_LMS,
    SB_OPERATOR_WIENER,
    SB_OPERATOR_FIT,
    SB_OPERATOR_RATIO,
    SB_OPERATOR_BAND,
    SB_OPERATOR_MINIMUM_PHASE,
    SB_OPERATOR_INVERSE,
    SB_OPERATOR_RATIONAL,
    SB_OPERATOR_POLARITY
} sb_operator_kind;

/* Whether a series counts as zero past its ends, or only outputs wholly within it count. */
typedef enum { SB_FORM_TOEPLITZ, SB_FORM_COVARIANCE } sb_operator_form;
typedef enum { SB_DOMAIN_TIME, SB_DOMAIN_FREQUENCY } sb_operator_domain;
typedef enum { SB_NORM_L2, SB_NORM_MEDIAN, SB_NORM_L1 } sb_error_norm;
typedef enum { SB_CRITERION_AIC, SB_CRITERION_MDL } sb_order_criterion;

/* For delay.samples: the delay of least error (spike, shape, polarity), or else the middle. */
#define SB_AUTOMATIC_DELAY INT64_MIN

/* Start from sb_operator_defaults. Each field is the option of `seisbeam filter KIND` that has its
 * name, and a kind ignores those that it has no option for. */
typedef struct {
    sb_operator_kind kind;
    double sample_rate_hz; /* for durations, bands and spectra; 0 if unknown */
    sb_length taps, delay, gap;
    double loading; /* the fraction added to the diagonal of the normal equations */

    /* The signal: its samples, its autocorrelation from lag 0, or its one-sided spectrum at even
     * steps from 0 to the Nyquist frequency. The noise likewise. */
    sb_numbers wavelet, signal_acf, signal_psd;
    double
        taper; /* the fraction of each end under a cosine; NaN is 0.2 of a record's window only */
    sb_numbers noise_series, noise_acf, noise_psd;
    double noise_weight;
    sb_numbers cross_correlation; /* mean of signal(t + lag) noise(t), lag 0 in the middle */

    /* A series to predict, fit or factor, or its autocorrelation. */
    sb_numbers series, imaginary, acf;
    sb_numbers desired;
    sb_numbers hold, hold_at; /* values of the taps that are fixed, and their indices */

    sb_operator_form form;
    sb_operator_domain domain;
    sb_error_norm norm;
    sb_order_criterion criterion;
    int64_t most_taps, feedback_taps;
    double step;
    bool plain_step;

    sb_band pass, stop;
    sb_numbers frequencies, amplitudes;
    double kaiser;

    sb_numbers coefficients, feedback;
    int64_t first_lag;
} sb_operator_options;

typedef struct sb_operator sb_operator;

SB_API sb_operator_options sb_operator_defaults(sb_operator_kind kind);

SB_API sb_status sb_operator_design(sb_context *context, const sb_operator_options *options,
                                    sb_operator **filter);

/* What the design found, by the key that the command prints: "taps", "feedback", "first_lag",
 * "eigenvalues"... The operator owns the values. Empty if it has none of that name. */
SB_API sb_numbers sb_operator_values(const sb_operator *filter, const char *key);

/* Filters one trace, from rest, into series.count values. Samples beyond its ends count as 0; so do
 * those that are not finite, which come out as NaN. An adaptive operator keeps its last taps. */
SB_API sb_status sb_operator_apply(sb_context *context, sb_operator *filter, sb_numbers series,
                                   double *output);

/* The response at `count` even steps from 0 to the Nyquist frequency. A delay is a falling phase.
 */
SB_API void sb_operator_response(const sb_operator *filter, int64_t count, double *amplitude,
                                 double *phase_deg);

/* Accepts NULL. */
SB_API void sb_operator_destroy(sb_operator *filter);

#endif
