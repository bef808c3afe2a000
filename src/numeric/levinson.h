/* Levinson's recursion for symmetric Toeplitz systems. */
#ifndef SB_NUMERIC_LEVINSON_H
#define SB_NUMERIC_LEVINSON_H

#include <stdint.h>

/* From autocorrelation[0..count), builds the prediction-error filter `error_filter` (1, a1, ...)
 * of `count` taps and, unless `right` is NULL, the `solution` of Toeplitz(autocorrelation) x =
 * right. Returns the number of taps reached: fewer than `count` if the matrix is not positive
 * definite beyond that size, in which case the results are those of that size, padded with zeros.
 */
int64_t sb_levinson(int64_t count, const double *autocorrelation, double *error_filter,
                    const double *right, double *solution);

#endif
