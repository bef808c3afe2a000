/* An instrument's frequency response, as a chain of stages. */
#ifndef SB_NUMERIC_INSTRUMENT_H
#define SB_NUMERIC_INSTRUMENT_H

#include <complex.h>
#include <stdbool.h>
#include <stdint.h>

/* A ratio of two polynomials in s or, for a digital stage, in z. */
typedef struct {
    bool by_roots;     /* whether the terms are zeros and poles, and not coefficients of 1/z */
    double interval_s; /* between a digital stage's input samples; 0 for an analogue one */
    double advance_s;  /* by which the time stamps were moved to undo its delay */
    int64_t counts[2]; /* of the numerator's terms, and the denominator's */
    double complex *terms[2];
} sb_response_stage;

typedef struct {
    double reference_hz; /* at which the sensitivity holds */
    double gain;         /* the sensitivity by the stages' own gains; NaN if one lacks its gain */
    double sign;         /* of the normalisation factors */
    const char *units;   /* that the first stage takes in; empty if it does not say */
    int64_t count;
    sb_response_stage *stages;
    uint64_t hash;    /* equal for responses that are the same but for their gain */
    const char *flaw; /* why it cannot be used, to follow "the response of ID"; or NULL */
} sb_instrument;

/* Each is the response to exp(2 pi i f t), up to a positive factor. A FIR filter is taken to fall
 * no further than to a twentieth, so that dividing by it does not lift what it removed. */
double complex sb_stage_response(const sb_response_stage *stage, double hz);
double complex sb_instrument_response(const sb_instrument *instrument, double hz);

#endif
