/* Optimum beams: filters that cancel an array's noise and pass a chosen wave. docs/beams.md says
 * how to choose the options, and docs/files.md what is written. */
#ifndef SEISBEAM_BEAM_H
#define SEISBEAM_BEAM_H

#include <seisbeam/sink.h>
#include <seisbeam/solver.h>
#include <seisbeam/source.h>
#include <seisbeam/steer.h>

typedef enum {
    SB_BEAM_CAPON,
    SB_BEAM_STACK,
    SB_BEAM_WIENER,
    SB_BEAM_LEVIN,
    SB_BEAM_CAUSAL,
    SB_BEAM_ADAPTIVE
} sb_beam_method;

/* As a first lag: the one that suits the method. */
#define SB_USUAL_LAG INT64_MIN

/* For taps.samples: the length that does best on held-out noise. */
#define SB_AUTOMATIC_TAPS INT64_MIN

/* How spectral matrices are estimated, and what the taps are multiplied by. */
typedef enum { SB_ESTIMATOR_WELCH, SB_ESTIMATOR_BARTLETT } sb_estimator_kind;
typedef enum { SB_TAPER_HANN, SB_TAPER_NONE } sb_tap_taper;

/* Start from sb_beam_defaults(). */
typedef struct {
    /* The beams: every back azimuth with every slowness, the rows of a table, or a scan's peak. */
    sb_numbers back_azimuth_deg, slowness_s_per_km;
    const char *directions;
    sb_steer_options steer;
    const char *delays; /* a table of seconds to add to each channel's delay */

    /* How the wave differs from sensor to sensor. Give at most one. */
    const char *amplitudes;  /* a table of signed factors */
    sb_window calibrate;     /* a strong arrival, to measure each channel's response to */
    const char *calibration; /* a file in which sb_beam stored such responses */

    /* For capon and levin: more that the filters must do, within a band. */
    sb_directions pass, null;
    double steering_error; /* s/km */
    sb_band constraint_band;

    /* The noise: windows of the record, or a file of spectral matrices. */
    sb_windows noise, exclude;
    bool keep_transients;
    const char *spectra;

    sb_beam_method method;
    sb_length taps;    /* all zeros is 257, or fewer if stored spectra have fewer bins */
    double loading;    /* times each matrix's mean diagonal; NaN chooses it bin by bin */
    double tolerance;  /* the RMS mismatch between sensors that this choice allows for */
    double overlap;    /* the share of a segment that the next one has too */
    int64_t prewhiten; /* the order of the whitening filter */
    sb_estimator_kind estimator;
    sb_tap_taper taper;
    bool weighted; /* stack: by the inverse of each channel's noise power */

    /* For designs in time. Giving either makes `wiener` one of them. */
    int64_t first_lag; /* 0 is causal */
    sb_solver_options solver;

    /* For adaptive. */
    double step;       /* 0 is the default */
    bool sign_update;  /* a step for the error's sign, whatever its size */
    sb_windows freeze; /* nothing is learnt here */

    /* Where the signal is, to measure what the beams do to it. It also gives `wiener` the signal's
     * spectrum, unless a table, a band or an autocorrelation does. */
    sb_window signal;
    const char *signal_spectrum;
    sb_band signal_band;
    double snr_db; /* in that band, on one sensor */
    sb_numbers signal_acf;

    sb_precision precision;
    sb_grid_shape grid;
    double redesign_s; /* if not 0, the filters are designed afresh, or adaptive ones renewed, this
                          often */
    bool resume;       /* from the checkpoint beside a file sink, if there is one */
} sb_beam_options;

SB_API sb_beam_options sb_beam_defaults(void);

/* Collective. Writes /beams, /channels, /quality, and /filters or /stretches. */
SB_API sb_status sb_beam(sb_context *context, sb_source *source, const sb_beam_options *options,
                         sb_sink *sink);

/* Collective. Reads no samples, and summarises what sb_beam would need on `ranks` ranks; 0 is the
 * context's own. */
SB_API sb_status sb_plan_beam(sb_context *context, sb_source *source,
                              const sb_beam_options *options, int64_t ranks);

/* But for `filters`, all zeros is the default. */
typedef struct {
    const char *filters; /* a file that sb_beam wrote */
    int64_t stretch;     /* whose filters to take, from 1; 0 is the last */
    sb_windows noise;    /* to judge the filters on, and to take the channels' offsets from */
    sb_window signal;
    sb_precision precision;
    bool resume;
} sb_apply_options;

/* Collective. Forms beams with stored filters, and writes what sb_beam does. */
SB_API sb_status sb_apply(sb_context *context, sb_source *source, const sb_apply_options *options,
                          sb_sink *sink);

#endif
