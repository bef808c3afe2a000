/* Lag covariances, r_jk(l) = (1/N) sum over t of x_j(t + l) y_k(t), with the rows j over ranks. */
#ifndef SB_SPECTRAL_COVARIANCES_H
#define SB_SPECTRAL_COVARIANCES_H

#include "core/spans.h"
#include "record/source.h"

typedef struct {
    int64_t channels, columns; /* how many x and how many y */
    sb_range rows;             /* this rank's sb_my_share of the channels */
    sb_range lags;
    sb_precision precision; /* of the arithmetic that formed them */
    double *values;         /* [this rank's row][column][lag] */
    int64_t most_bytes;     /* that they and the work on them may take; 0 is all of the job's */
} sb_covariances;

/* The lags that a filter of `taps` taps depends on. */
static inline sb_range sb_lags_of(int64_t taps) { return sb_between(1 - taps, taps); }

/* r_jk for the `row`th of this rank's rows, to be indexed by the lag itself. Lag 0 must be held. */
static inline double *sb_covariance(const sb_covariances *r, int64_t row, int64_t column)
{
    return r->values + (row * r->columns + column) * r->lags.count - r->lags.first;
}

/* The most bytes that a rank holds of them. */
int64_t sb_covariance_bytes(int ranks, int64_t channels, int64_t columns, int64_t lags);

/* What measuring them takes on a rank, at the least, themselves included. */
int64_t sb_correlating_bytes(int ranks, const sb_covariances *r);

/* How so many samples would be correlated in `memory`: the length of the transforms, the blocks
 * that the samples make, and the bytes that a rank would take. */
typedef struct {
    int64_t length, blocks, bytes;
} sb_correlating_plan;
sb_correlating_plan sb_plan_correlating(int ranks, const sb_covariances *r, int64_t samples,
                                        int64_t memory);

/* Collective. What most_bytes comes to. */
int64_t sb_covariance_memory(sb_context *context, const sb_covariances *r);

/* Collective. Given all but `rows` and `values`, makes covariances of zero. */
sb_status sb_covariances_create(sb_pool *pool, sb_covariances *r);

/* Collective. Replaces `r` by the covariances of N `samples`. Each of their ranges is taken to
 * be zero outside itself, as are missing samples; nothing is subtracted. */
sb_status sb_measure_covariances(sb_context *context, sb_source *x, sb_source *y,
                                 const sb_spans *samples, sb_covariances *r);

/* Collective. The mean over channels of r_kk(l), as [lag]. For x = y. */
void sb_mean_autocovariance(sb_context *context, const sb_covariances *r, double *mean);

#endif
