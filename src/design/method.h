/* What a method of `beam` is given, and the table of methods. */
#ifndef SB_DESIGN_METHOD_H
#define SB_DESIGN_METHOD_H

#include "design/findings.h"
#include "design/other_waves.h"
#include "spectral/calibration.h"
#include "spectral/noise.h"

#include <seisbeam/beam.h>

/* The filters for some beams whose delays are nearly alike. */
typedef struct {
    const sb_beam_options *options;
    const sb_record *record;
    const int64_t *shifts; /* whole samples that stand for all the beams' delays, or zeros */

    /* The noise, unless there is none or it was stored. */
    const sb_noise *noise;
    sb_numbers whitening; /* a filter common to all channels, which leaves about unit power */

    /* Its spectral matrices, whitened and shifted, and the ranks that share each. */
    const sb_estimator *estimator;
    const sb_grid *grid;
    int64_t memory; /* that a rank may use for them */

    const double *signal_psd;   /* for wiener: [beam][bin], or NULL if it is a band's */
    sb_calibration calibration; /* in place of the amplitudes, if it has bins */
    const sb_other_waves *waves;

    /* For adaptive: samples to learn nothing from, and room for what it carries to the next
     * stretch.
     */
    const sb_spans *frozen;
    double *carried; /* [beam][sb_carried_values] */

    /* Their taps are zeros. The first is fitted to all the noise, and then come `trials` more,
     * each fitted without one fold. */
    const sb_filter *filters;
    int trials;
} sb_design_task;

typedef struct {
    bool has_taps;      /* whether it has more than one, and so needs noise to learn from */
    bool takes_spectra; /* whether stored spectral matrices will do for that */
    bool takes_waves, takes_calibration;
    bool in_time; /* whether its taps may be of any count, and start at any lag */
    bool adapts;  /* whether each stretch's filters grow from the last's */

    /* Collective. */
    sb_status (*design)(sb_context *context, const sb_design_task *task, sb_findings *findings);
} sb_method;

/* In the order of sb_beam_method, and then NULL. */
extern const char *const sb_method_names[];

const sb_method *sb_choose_method(const sb_beam_options *options);

extern const sb_method sb_capon_beam, sb_stack_beam, sb_wiener_beam, sb_finite_wiener_beam,
    sb_levin_beam, sb_causal_beam, sb_adaptive_beam;

#endif
