/* From one trace to the layers beneath it. */
#ifndef SB_LAYERS_INVERSE_H
#define SB_LAYERS_INVERSE_H

#include "layers/arrivals.h"
#include "layers/lattice.h"

#include <seisbeam/layers.h>

/* What is found for each interface. An impedance is that of the layer below it. */
typedef enum {
    SB_REFLECTION,
    SB_REFLECTION_ERROR,
    SB_IMPEDANCE,
    SB_IMPEDANCE_ERROR,
    SB_CORRELATION, /* P, equations 18 and B5 */
    SB_POWER,       /* beta, equation 29 */
    SB_LAYER_QUANTITIES
} sb_layer_quantity;

typedef enum {
    SB_EARTH_SOUND,
    SB_EARTH_UNUSABLE,        /* all zeros, or with missing samples */
    SB_EARTH_UNEXPLAINED,     /* much of it is neither echoes of the wavelet nor stated noise */
    SB_EARTH_INDEFINITE,      /* the layers from `layer` down are unknown */
    SB_EARTH_ILL_CONDITIONED, /* rounding matters from `layer` down */
    SB_EARTH_CUT_SHORT,       /* on land: it still rings at its end */
    SB_EARTH_VERDICTS
} sb_trace_verdict;

typedef struct {
    double *values[SB_LAYER_QUANTITIES]; /* the caller's, [layers + 1]; NaN where unknown */
    sb_trace_verdict verdict;
    int64_t layer;
} sb_earth;

typedef struct {
    sb_layers_invert_options options; /* with the defaults resolved */
    sb_arrivals arrivals;             /* its `samples` are those of a trace that are used */
    sb_layered_sensitivity sensitivity;
    double energy; /* the wavelet's */
    double *amplitudes, *log_gradient, *work;
} sb_layer_inverse;

/* Local. Checks the options against traces of `samples`, and settles the sizes. */
sb_status sb_layer_inverse_plan(sb_context *context, const sb_layers_invert_options *options,
                                int64_t samples, sb_layer_inverse *inverse);
int64_t sb_layer_inverse_bytes(const sb_layer_inverse *inverse);
sb_status sb_layer_inverse_prepare(sb_pool *pool, sb_layer_inverse *inverse);

void sb_layer_inverse_apply(sb_layer_inverse *inverse, const double *trace, sb_earth *earth);

#endif
