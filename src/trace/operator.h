/* The inside of a single-trace operator, and what each kind of design fills in. */
#ifndef SB_TRACE_OPERATOR_H
#define SB_TRACE_OPERATOR_H

#include "core/summary.h"

#include <seisbeam/operator.h>

enum { SB_MOST_OPERATOR_TAPS = 1 << 16, SB_MOST_DENSE_TAPS = 4096, SB_MOST_FINDINGS = 10 };

/* A design's options, and the sizes that follow from them. The sizes depend only on how many
 * samples there are, so a record's options are checked once, before any trace is read. */
typedef struct {
    sb_context *context;
    sb_operator_options options;
    const char *wavelet_name, *series_name, *noise_name; /* the options they came by */
    bool from_record;
    bool signal_is_window, signal_holds_noise; /* of a record; and beside the same trace's noise */

    const struct sb_operator_method *method;
    int64_t taps, feedback_taps, delay, gap;
    sb_pool *scratch;     /* during a design, memory that lasts until its end */
    sb_numbers untapered; /* during a design, the wavelet as it came */
    bool dense;           /* whether the design holds matrices of taps by taps */
} sb_operator_plan;

typedef struct {
    const char *key, *label;
    sb_numbers values;
    double number; /* where `values` points, if the finding is not a list */
} sb_operator_finding;

struct sb_operator {
    sb_pool pool;
    double *taps, *feedback;
    int64_t tap_count, feedback_count, first_lag;
    double figure; /* how good the design is, in the sense of its method */

    sb_operator_finding findings[SB_MOST_FINDINGS];
    int finding_count;
    const char *remark;
    bool doubtful; /* so that the method's `doubt` applies */

    double *past_outputs; /* feedback_count - 1 of them, oldest first */
    struct {
        double step; /* 0 if the taps stand still */
        bool plain;
        sb_error_norm norm;
        int64_t gap;
        double largest_input;
    } adaptation;
};

typedef struct sb_operator_method {
    const char *name;
    bool uses_wavelet, uses_noise, uses_series;
    bool divides_by_wavelet; /* so that the output loses the units of a wavelet */
    sb_column figure;        /* the key and heading of the figure of merit, if it has one */
    const char *doubt;       /* the warning for a design that succeeded, but poorly */
    sb_operator_options defaults;
    /* Checks the options, and settles the sizes. It may not look at the samples of a series. */
    sb_status (*plan)(sb_operator_plan *plan);
    /* Fills in an operator that has zeroed taps and feedback of the planned sizes. */
    sb_status (*design)(const sb_operator_plan *plan, sb_operator *filter);
} sb_operator_method;

extern const sb_operator_method sb_apply_method, sb_spike_method, sb_shape_method,
    sb_matched_method, sb_max_energy_method, sb_predict_method, sb_burg_method, sb_lms_method,
    sb_wiener_method, sb_fit_method, sb_ratio_method, sb_band_method, sb_minimum_phase_method,
    sb_inverse_method, sb_rational_method, sb_polarity_method;

/* The two halves of sb_operator_design, between which a record's windows may stand in for series.
 */
sb_status sb_operator_begin(sb_context *context, const sb_operator_options *options,
                            sb_operator_plan *plan);
sb_status sb_operator_settle(sb_operator_plan *plan);

/* The operator lives in `pool`. SB_INVALID means that these samples allow no design. */
sb_status sb_operator_create(sb_pool *pool, const sb_operator_plan *plan, sb_operator **filter);

/* Bounds on the memory of a design, and on how far its operator reads to either side. */
int64_t sb_operator_work_bytes(const sb_operator_plan *plan);
int64_t sb_operator_most_reach(const sb_operator_plan *plan);

/* Checks that plans share. */
sb_status sb_require_taps(const sb_operator_plan *plan);
sb_status sb_require_wavelet(const sb_operator_plan *plan);
sb_status sb_require_series(const sb_operator_plan *plan);
sb_status sb_require_samples(const sb_operator_plan *plan, const char *name, int64_t samples,
                             int64_t needed);
sb_status sb_require_one_noise(const sb_operator_plan *plan);
sb_status sb_require_gap(const sb_operator_plan *plan);

/* Refuses a series of zeros. */
sb_status sb_require_motion(sb_context *context, const char *name, sb_numbers series);

/* Adds to what the operator reports. Lists must live in its pool. */
void sb_operator_note(sb_operator *filter, const char *key, const char *label, double number);
void sb_operator_note_list(sb_operator *filter, const char *key, const char *label,
                           sb_numbers values);

/* Filtering a trace in pieces: restart, then run on each in turn. `in` has sb_operator_reach
 * samples more on each side, and `offset` is taken from all. SB_INVALID means that an output grew
 * past `largest`. */
int64_t sb_operator_reach(const sb_operator *filter);
void sb_operator_restart(sb_operator *filter);
sb_status sb_operator_run(sb_operator *filter, int64_t count, const double *in, double offset,
                          double largest, double *out);

/* The prediction errors of an adaptive operator, which reads tap_count - 1 samples before in[0]. */
void sb_run_lms(sb_operator *filter, int64_t count, const double *in, double *out);

#endif
