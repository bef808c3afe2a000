/* The inverse of one bin's loaded spectral matrix, on one rank, straight from its snapshots x:
 *
 *     (S + diag(loading))^-1,    S = the mean of x x^H.
 *
 * With fewer snapshots than channels it never forms S, and works in the snapshots' Gram matrix. */
#ifndef SB_LINALG_LOADED_INVERSE_H
#define SB_LINALG_LOADED_INVERSE_H

#include "linalg/matrix.h"

typedef struct sb_inverse sb_inverse;

int64_t sb_inverse_bytes(sb_precision precision, int64_t channels, int64_t most_snapshots);

/* NULL if the pool has failed. One inverse may be fitted again and again. */
sb_inverse *sb_inverse_create(sb_pool *pool, sb_precision precision, int64_t channels,
                              int64_t most_snapshots);

/* `loading` is positive for each channel, in the units of S. The snapshots are not needed
 * afterwards. False if the loading is too small for the precision. */
bool sb_inverse_fit(sb_inverse *inverse, sb_snapshots x, const double *loading);

/* Multiplies `count` vectors, [vector][channel], by the inverse. Many at once are quicker. */
void sb_inverse_apply(const sb_inverse *inverse, int64_t count, double complex *vectors);

#endif
