/* Snapshot space. With N snapshots x[channel][n] of more than N channels, a bin is described by its
 * N x N Gram matrix, G[n][m] = the sum over channels of x[k][n] conj(x[k][m]), which has the same
 * eigenvalues as its spectral matrix but for zeros. Each rank adds up its own channels' terms, so
 * no snapshot leaves its rank, and the traffic does not grow with the channels. */
#ifndef SB_SPECTRAL_GRAM_H
#define SB_SPECTRAL_GRAM_H

#include "spectral/snapshotter.h"

typedef struct {
    int64_t batch, block; /* bins, and channels, at a time */
    int64_t bytes;        /* on the busiest rank: over `memory` if nothing fits */
} sb_gram_plan;

/* Local. The estimator must be Welch's, and its user needs `bin_bytes` more for each bin of a
 * batch. */
sb_gram_plan sb_plan_gram(const sb_estimator *estimator, const sb_matrix_needs *needs,
                          int64_t bin_bytes, int64_t memory);

typedef struct {
    sb_snapshotter snapshotter;
    sb_precision precision;
    sb_gram_plan plan;
    int64_t channels, snapshots, all_bins;
    sb_range own, bins;  /* this rank's channels, and the batch */
    sb_matrix *matrices; /* [bin of the batch] */
    void *block;         /* snapshots, [bin][channel of the block][n] */
    void *transposed;    /* one bin of them, conjugated, [n][channel of the block] */
} sb_gram;

/* Collective. */
sb_status sb_gram_create(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                         sb_gram_plan plan, sb_gram *gram);

/* Collective. Estimates at most plan.batch bins, in place of the last batch. It also applies
 * `count` sets of weights, [bin of the batch][set][this rank's channel], and gives every rank their
 * outputs, [bin of the batch][set][n]. Both are complex, in the record's precision. */
sb_status sb_gram_fill(sb_context *context, sb_gram *gram, sb_range bins, int64_t count,
                       void *weights, void *outputs);

/* Local. The matrix of a bin of the batch, or NULL if another rank has it. */
sb_matrix *sb_gram_matrix(const sb_context *context, const sb_gram *gram, int64_t bin);

/* Collective. Transforms the noise again, to combine its snapshots by `count` sets of coefficients
 * c[bin][set][n], in the record's precision. sums[set][this rank's channel k][bin] gets the sum
 * over n of c conj(x[k][n]). */
sb_status sb_combine_snapshots(sb_context *context, sb_gram *gram, int64_t count,
                               void *coefficients, double complex *sums);

#endif
