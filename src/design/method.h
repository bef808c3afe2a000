/* What a method of `beam` is given, and the table of methods. */
#ifndef SB_DESIGN_METHOD_H
#define SB_DESIGN_METHOD_H

#include "beam/filter.h"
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

    const double *signal_psd; /* for wiener: [beam][bin], or NULL if it is a band's */

    /* Their taps are zeros. The first is fitted to all the noise, and then come `trials` more,
     * each fitted without one fold. */
    const sb_filter *filters;
    int trials;
} sb_design_task;

/* What a design has to add to the summary, as it is kept in a checkpoint. Zeros are left out. */
typedef struct {
    double variance; /* that the weights at the bins leave, by stored spectral matrices */
} sb_findings;

typedef struct {
    bool has_taps;      /* whether it has more than one, and so needs noise to learn from */
    bool takes_spectra; /* whether stored spectral matrices will do for that */

    /* Collective. */
    sb_status (*design)(sb_context *context, const sb_design_task *task, sb_findings *findings);
} sb_method;

/* Both are in the order of sb_beam_method, and the names end with NULL. */
extern const char *const sb_method_names[];
extern const sb_method *const sb_methods[];

extern const sb_method sb_capon_beam, sb_stack_beam, sb_wiener_beam;

#endif
