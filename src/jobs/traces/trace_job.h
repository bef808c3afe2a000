/* The state of sb_filter_traces, which trace_job.c runs, trace_design.c designs for,
 * trace_results.c writes and trace_summary.c reports. */
#ifndef SB_JOBS_TRACES_TRACE_JOB_H
#define SB_JOBS_TRACES_TRACE_JOB_H

#include "record/trace_cache.h"
#include "results/rows.h"
#include "trace/operator.h"

#include <seisbeam/traces.h>

enum { SB_NAMED_FAILURES = 10, SB_REASON_BYTES = 256 };

typedef struct {
    const char *name;
    sb_range samples; /* empty if not given */
    bool designs;     /* whether each trace's operator is designed from it */
    double *values;
} sb_trace_window;

/* What is kept of each trace. Those that a job does not measure stay NaN. */
enum {
    SB_TRACE_FILTERED,
    SB_TRACE_DOUBTFUL,
    SB_TRACE_OFFSET,
    SB_TRACE_FIRST_LAG,
    SB_TRACE_FIGURE,
    SB_TRACE_SNR_BEFORE,
    SB_TRACE_SNR_AFTER,
    SB_TRACE_SIGN,
    SB_TRACE_TIME,
    SB_TRACE_PEAK,
    SB_TRACE_CONFIDENCE,
    SB_TRACE_FACTS
};

typedef struct {
    sb_pool *pool;
    sb_context *context;
    sb_source *source;
    sb_sink *sink;
    const sb_trace_options *options;

    sb_operator_plan begun, settled; /* before and after the sizes were worked out */
    sb_trace_window series, signal, noise;
    sb_trace_window *level; /* whose mean is taken from each trace; NULL for none */
    sb_range search;
    sb_operator *shared; /* if one operator serves every trace */

    sb_trace_cache cache;
    int64_t group, chunk; /* traces and samples at once: one trace, unless whole ones fit */
    void *waveforms;      /* [group][chunk] */
    double *taps, *feedback, *amplitude, *phase; /* [group][...] */
    double (*facts)[SB_TRACE_FACTS];             /* of every trace of the record */

    int64_t failures; /* this rank's, with the reasons for the first */
    char reasons[SB_NAMED_FAILURES][SB_REASON_BYTES];
} sb_trace_job;

/* Local, and the same on every rank. Finds the windows, and settles the plan for their lengths. */
sb_status sb_plan_trace_designs(sb_trace_job *job);

/* Collective. Once the cache is made, does whatever part of the design all traces share. */
sb_status sb_start_trace_designs(sb_trace_job *job);

/* Local. The operator for a trace, which may live in `pool`, and its offset. If the trace allows
 * none, the call succeeds, the operator is NULL and the context's message says why. */
sb_status sb_design_for_trace(sb_trace_job *job, sb_pool *pool, int64_t channel,
                              sb_operator **filter, double *offset);

/* The facts that the job has, as fields in the order of their enum. */
sb_rows sb_trace_facts(const sb_trace_job *job);
bool sb_measures_ratio(const sb_trace_job *job);
double sb_response_step_hz(const sb_trace_job *job);

/* Local. Room for a group's operators, and for the facts of `traces`. */
sb_status sb_allocate_trace_results(sb_trace_job *job, int64_t traces);

/* Local. Keeps a trace's operator, or NULL for none, in a row of the group. */
void sb_keep_operator(sb_trace_job *job, int64_t channel, int64_t row, const sb_operator *filter);

/* Collective. With no sink they do nothing. */
sb_status sb_define_trace_results(const sb_trace_job *job);
sb_status sb_write_operators(const sb_trace_job *job, sb_range channels);
sb_status sb_write_trace_facts(const sb_trace_job *job);

/* Collective. Warns of the traces passed through, and fails if that is all of them. */
sb_status sb_report_failures(sb_trace_job *job);

/* Local. */
sb_status sb_summarise_operator(const sb_trace_job *job, const sb_operator *filter);
sb_status sb_summarise_traces(const sb_trace_job *job);

#endif
