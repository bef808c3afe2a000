/* The least-squares filter from any channels to others, or to their own future. */
#ifndef SEISBEAM_MULTICHANNEL_H
#define SEISBEAM_MULTICHANNEL_H

#include <seisbeam/sink.h>
#include <seisbeam/solver.h>
#include <seisbeam/source.h>

typedef enum { SB_KEEP_ERROR, SB_KEEP_ESTIMATE } sb_multichannel_result;

/* Each desired channel d is estimated from the inputs x, all less their means, as
 *
 *     sum over k and j of taps[d][k][j] x_k(t - first_lag - j) */
typedef struct {
    sb_strings desired; /* names or globs; empty for every channel */
    sb_strings inputs;  /* empty for the other channels or, if there are none, for all */
    sb_length taps;
    int64_t first_lag; /* INT64_MIN for 1 if a desired channel is an input, and otherwise centred */
    sb_windows design; /* what the filter is fitted to; empty for the whole record */
    double loading;    /* this fraction of each input's power is added to it as white noise */
    sb_solver_options solver;
    sb_multichannel_result keep;
    sb_precision precision; /* of the stored samples */
} sb_multichannel_options;

SB_API sb_multichannel_options sb_multichannel_defaults(void);

/* Collective. Writes a record of the desired channels' errors or estimates, and /filters. */
SB_API sb_status sb_filter_multichannel(sb_context *context, sb_source *source,
                                        const sb_multichannel_options *options, sb_sink *sink);

#endif
