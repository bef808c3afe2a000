/* The methods of `beam`. Each is one file that defines an sb_method, and one row in methods.c. */
#ifndef SB_METHODS_METHODS_H
#define SB_METHODS_METHODS_H

#include "design/design_task.h"
#include "settings/beam_settings.h"

/* A method as one job uses it. */
typedef struct {
    const struct sb_method *row;
    const sb_beam_settings *settings;
    const sb_beam_options *options; /* the public part of them */
    double sample_rate_hz;
    int64_t stored_bins; /* of --spectra, or 0 */
    sb_range signal;     /* the samples of --signal, or empty */
    sb_spans excluded;
    int64_t taps; /* that --taps auto has come to; 0 for the usual */

    /* The method's `lags` and `check` set the rest. */
    sb_range lags;
    int64_t segment;  /* samples in a segment of noise; 0 if it learns from no samples */
    int64_t bins;     /* of the spectral matrices; 0 if it needs none */
    int64_t renewal;  /* with `advance`: the samples in a stretch, unless --redesign gives them */
    int64_t carried;  /* and the values that each beam hands to the next stretch */
    void *parameters; /* its own, which every task brings back */
} sb_method_setup;

/* What a design costs. The job gives the sizes, and the method's `cost` the rest. */
typedef struct {
    const sb_estimator *estimator;
    int64_t channels, noise_samples, memory;
    int ranks;

    bool solves_bins, correlates; /* whether it needs spectral matrices, and lag covariances */
    sb_solver_cost fit;           /* of one filter, beyond those */
    double advance_operations;    /* for each sample of each beam */
} sb_method_cost;

/* The samples that an advance learnt from, and those that it passed over as transients. */
typedef struct {
    sb_spans learnt, transients;
} sb_advance_log;

typedef struct sb_method {
    const char *uses;   /* the keys of those options that not every method reads, between spaces */
    const char *caveat; /* for the summary, or NULL */

    /* Local. The first sets the lags, the segment and the bins. The second, if there is one,
     * refuses bad values of the method's own options, and makes its parameters from the others. */
    sb_status (*lags)(sb_context *context, sb_method_setup *method);
    sb_status (*check)(sb_pool *pool, const sb_source *source, sb_method_setup *method);

    /* Local. NULL if the design costs next to nothing. */
    void (*cost)(const sb_method_setup *method, sb_method_cost *cost);

    /* Collective. Sets the task's filters. */
    sb_status (*design)(sb_context *context, const sb_design_task *task, sb_findings *findings);

    /* Collective. Takes the task's one filter on over `samples`, and logs what its first beam did
     * with them. NULL if each stretch is designed afresh. */
    sb_status (*advance)(sb_context *context, const sb_design_task *task, sb_range samples,
                         sb_advance_log *log);
} sb_method;

/* In the order of sb_beam_method, and then NULL. */
extern const char *const sb_method_names[];

/* False only for the key of an option that other methods read and this one does not. */
bool sb_method_uses(sb_beam_method method, const char *key);

/* Local. Given the options, finds the row, and refuses options that only other methods can obey. */
sb_status sb_choose_method(sb_context *context, sb_method_setup *method);

/* Turns a method, with a copy of its options, into the plain stack on the same lags. */
void sb_fall_back_on_stack(sb_method_setup *method, sb_beam_options *options);

#endif
