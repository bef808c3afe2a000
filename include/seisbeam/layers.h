/* A lossless earth of layers of equal travel time, at normal incidence (Nahi, Mendel and Silverman,
 * 1977). Interface 0 is the surface, and interface j the bottom of layer j. A coefficient r
 * reflects r of a down-going pressure wave and transmits 1 + r, so the sea's surface has r = 1. */
#ifndef SEISBEAM_LAYERS_H
#define SEISBEAM_LAYERS_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

/* Which up-going wave is recorded. By default, the one below a sea surface and above any other. */
typedef enum { SB_RECEIVER_AUTO, SB_RECEIVER_ABOVE, SB_RECEIVER_BELOW } sb_receiver;

typedef struct {
    sb_numbers reflection; /* from the surface down */
    sb_numbers wavelet;    /* none is a unit spike */
    int64_t layer_samples; /* the one-way time through a layer */
    int64_t samples;       /* 0 reaches the end of the deepest primary */
    sb_receiver receiver;
    double noise_level; /* the RMS of white noise to add */
    int64_t seed;
    double sample_rate_hz; /* of the stored record; 0 is 1 */
} sb_layers_model_options;

/* Collective. The response with all its multiples, in the summary and, unless `sink` is NULL, as a
 * record of one channel. */
SB_API sb_status sb_layers_model(sb_context *context, const sb_layers_model_options *options,
                                 sb_sink *sink);

typedef struct {
    sb_numbers wavelet;    /* in the traces' units; none is a unit spike */
    int64_t layer_samples; /* the one-way time through a layer */
    int64_t layers;        /* 0 is all that the traces reach */
    double noise_level;    /* the RMS of the traces' white noise, for standard errors */
    double impedance;      /* of the first layer; 0 is 1 */
    bool shape;            /* allow a wavelet longer than a layer's two-way time */
    bool land;             /* recorded above a solid surface: only the ends can be found */
} sb_layers_invert_options;

/* Collective. Inverts every trace, taking its first sample as the wavelet's first. Writes /layers
 * unless `sink` is NULL, which only a source of one channel allows. */
SB_API sb_status sb_layers_invert(sb_context *context, sb_source *source,
                                  const sb_layers_invert_options *options, sb_sink *sink);

#endif
