/* Operators and spectra over space and time, for evenly spaced sensors: a line, in the channels'
 * order, or a grid, row by row (Smith, 1954, sections 2.3, 2.4, 3.7 and 4.2). */
#ifndef SEISBEAM_LINE_H
#define SEISBEAM_LINE_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

/* Which way along a line a wave travels: forward is towards later channels. */
typedef enum { SB_BOTH_WAYS, SB_FORWARD, SB_BACKWARD } sb_travel;

/* The output is y[k, t] = sum of a[m, j] x[k - m, t - j], with x zero outside the record. Give the
 * coefficients, a fan's two velocities, a desired record or a noise window. */
typedef struct {
    sb_numbers size;      /* channels and taps or, on a grid, rows, channels and taps */
    sb_numbers first_lag; /* along the same axes; by default the operator is centred */

    sb_numbers coefficients; /* with time running fastest */

    double pass_km_per_s, stop_km_per_s; /* apparent velocities; either may be the faster */
    sb_travel stop_travel;               /* waves that travel otherwise are all passed */

    sb_source *desired; /* what the output should be, wherever it has samples */
    sb_window noise;    /* where it should be least, while passing what all channels share */
    double loading;     /* for both fits, as a share of the mean power; 0 is 1e-6 */

    sb_precision precision;
} sb_filter_2d_options;

/* Collective. Writes the filtered record and /operator. */
SB_API sb_status sb_filter_2d(sb_context *context, sb_source *source,
                              const sb_filter_2d_options *options, sb_sink *sink);

/* All zeros is the default. */
typedef struct {
    sb_length length; /* of a segment; by default a short record whole, or 1024 samples */
    double taper;     /* the share of each axis under a cosine, up to 1; 0 is 0.5 */
    sb_precision precision;
} sb_spectrum_2d_options;

/* Collective. Writes /spectrum: a line's power against wavenumber and frequency. */
SB_API sb_status sb_spectrum_2d(sb_context *context, sb_source *source,
                                const sb_spectrum_2d_options *options, sb_sink *sink);

#endif
