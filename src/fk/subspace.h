/* Capon's and the MUSIC spectrum of one bin, as terms of a map. Both are functions of the steering
 * vector's projections on the eigenvectors of the spectral matrix. Those come from the singular
 * values of the snapshots, so the matrix is never formed and may be singular. */
#ifndef SB_FK_SUBSPACE_H
#define SB_FK_SUBSPACE_H

#include "fk/map.h"

typedef struct {
    int64_t channels, snapshots, live, rank;
    double *eigenvalues; /* the greatest `rank` of them, falling */
    double trace;
    double complex *matrix, *work;
    double *real_work;
    int work_count;
} sb_subspace;

int64_t sb_subspace_bytes(int64_t channels, int64_t snapshots);
sb_status sb_subspace_create(sb_pool *pool, int64_t channels, int64_t snapshots,
                             sb_subspace *subspace);

/* Decomposes the sum of x x^H over `snapshots` [snapshot][channel], which are 0 on all but `live`
 * channels. */
sb_status sb_subspace_find(sb_context *context, sb_subspace *subspace,
                           const double complex *snapshots, int64_t live);

/* Each fills `vectors`, which has room for as many as there are snapshots or channels, and the
 * term's count and form. */

/* 1 / (a^H (S + loading x mean diagonal x I)^-1 a) */
void sb_capon_term(const sb_subspace *subspace, double loading, double complex *vectors,
                   sb_map_term *term);

/* The trace of S, times the squared length of a in the span of `sources` eigenvectors. */
void sb_music_term(const sb_subspace *subspace, int64_t sources, double complex *vectors,
                   sb_map_term *term);

/* Takes the eigenvalues that white noise could have given as equal, and adds `loading` times the
 * mean diagonal to all. The inverse is then I - V V^H over the level that this returns. Fills
 * `vectors` with the `count` columns of V, which are at most `most`. */
double sb_whitening_vectors(const sb_subspace *subspace, double loading, int64_t most,
                            double complex *vectors, int64_t *count);

/* How many eigenvalues stand clear of those that noise would give. */
int64_t sb_count_sources(const sb_subspace *subspace);

#endif
