/* Filtering every trace of a record with a single-trace operator. */
#ifndef SEISBEAM_TRACES_H
#define SEISBEAM_TRACES_H

#include <seisbeam/operator.h>
#include <seisbeam/sink.h>
#include <seisbeam/source.h>

/* Start from all zeros, with `design` from sb_operator_defaults. */
typedef struct {
    sb_operator_options design;

    /* Each trace's own samples in these windows stand for design.series, design.wavelet and
     * design.noise_series, where the kind needs them and no numbers are given. `design_window`
     * defaults to `noise`, and then to the whole trace. With `signal` and `noise`, their ratio is
     * measured. */
    sb_window design_window, signal, noise;
    const char *design_on; /* the channel's id, or "all", that one common operator is designed on */
    const char *signal_from; /* a channel's id: its signal window serves every trace */
    bool keep_mean;

    sb_window search;       /* polarity: where arrivals are sought */
    int64_t response;       /* at how many frequencies to give each operator's response */
    sb_precision precision; /* of the stored samples */
} sb_trace_options;

/* Collective. Writes /waveforms, /channels and /operators. A trace that no operator can be designed
 * for is reported and passed through; the job fails only if all are. Without a source, one operator
 * is designed from the numbers given. Without a sink, there is only the summary. */
SB_API sb_status sb_filter_traces(sb_context *context, sb_source *source,
                                  const sb_trace_options *options, sb_sink *sink);

#endif
