/* A block-Toeplitz matrix, and an approximation to its inverse, applied through FFTs. Each is a
 * Hermitian matrix per bin, with the bins over ranks. Both are of the covariances scaled to a unit
 * diagonal. Vectors are [this rank's channel][tap], and every call is collective. */
#ifndef SB_TOEPLITZ_CIRCULANT_H
#define SB_TOEPLITZ_CIRCULANT_H

#include "spectral/covariances.h"

typedef struct sb_circulant sb_circulant;

/* Fails if the approximation, and hence the matrix, is not positive definite. */
sb_status sb_circulant_create(sb_pool *pool, const sb_covariances *r, const double *powers,
                              sb_circulant **circulant);

void sb_circulant_multiply(sb_circulant *circulant, const double *in, double *out);
void sb_circulant_precondition(sb_circulant *circulant, const double *in, double *out);

#endif
