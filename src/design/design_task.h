/* What a method of `beam` is given to design from. */
#ifndef SB_DESIGN_DESIGN_TASK_H
#define SB_DESIGN_DESIGN_TASK_H

#include "design/findings.h"
#include "design/other_waves.h"
#include "settings/beam_settings.h"
#include "spectral/calibration.h"
#include "spectral/noise.h"

#include <seisbeam/beam.h>

/* The filters for some beams whose delays are nearly alike. */
typedef struct {
    const sb_beam_options *options;
    const void *parameters; /* the method's own */
    const sb_record *record;
    const int64_t *shifts; /* whole samples that stand for all the beams' delays, or zeros */

    /* The noise, unless there is none or it was stored. */
    const sb_noise *noise;
    sb_numbers whitening; /* a filter common to all channels, which leaves about unit power */

    /* Its spectral matrices, whitened and shifted, and the ranks that share each. */
    const sb_estimator *estimator;
    const sb_grid *grid;
    sb_space space;
    int64_t memory; /* that a rank may use for them */

    sb_calibration calibration; /* in place of the amplitudes, if it has bins */
    const sb_other_waves *waves;

    double *carried; /* [beam][value]: what a method that advances hands to the next stretch */

    /* Their taps are zeros. The first is fitted to all the noise, and then come `held_out`
     * validation filters, each fitted without one fold. */
    const sb_filter *filters;
    int held_out;
} sb_design_task;

#endif
