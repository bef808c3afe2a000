/* Sums of lagged products: the matrices of every single-trace design. */
#ifndef SB_TRACE_CORRELATION_H
#define SB_TRACE_CORRELATION_H

#include "numeric/fft.h"
#include "trace/operator.h"

/* out[lag] = sum over t < count of a[t] b[t + lag], for 0 <= lag < lags. */
void sb_correlate(int64_t count, const double *a, const double *b, int64_t lags, double *out);

/* Adds `scale` times the sum of x(t) x(t + lag) to acf[lag], x being zero past its ends. */
void sb_add_autocorrelation(sb_numbers x, double scale, int64_t lags, double *acf);

/* matrix[i][j] = sum of x(t - i) x(t - j) over taps - 1 <= t < x.count, which may not be empty. */
void sb_covariance_matrix(sb_numbers x, int64_t taps, double *matrix);

/* A copy with zeros before and after it. */
sb_numbers sb_padded(sb_pool *pool, sb_numbers values, int64_t before, int64_t after);

/* The a.count + b.count - 1 terms of the product of two polynomials. The items are NULL, and the
 * pool has failed, if memory is out. */
sb_numbers sb_polynomial_product(sb_pool *pool, sb_numbers a, sb_numbers b);

/* Refuses values that no series has as its autocorrelation up to `lags`, with zeros for the lags
 * not given. Otherwise adds `scale` times them to acf[0..lags), unless that is NULL. */
sb_status sb_add_given_acf(sb_context *context, const char *name, sb_numbers given, double scale,
                           int64_t lags, double *acf);

/* The transform of an autocorrelation that has fewer lags than the grid has bins. */
void sb_acf_spectrum(sb_numbers acf, const sb_fft *grid, double *power);

/* Refuses the autocorrelation `name` if its transform is negative by more than rounding. */
sb_status sb_require_spectrum(sb_context *context, const char *name, int64_t bins,
                              const double *power);

/* Adds `scale` times the noise's autocorrelation per sample, if the plan describes a noise. */
sb_status sb_add_noise_acf(const sb_operator_plan *plan, double scale, double *acf);

/* The same, but white noise of unit power if it does not; loaded; and never zero. */
sb_status sb_noise_acf_or_white(const sb_operator_plan *plan, double *acf);

/* Levinson's recursion, refusing a singular matrix. With no `right` side, the solution is the
 * prediction-error filter. */
sb_status sb_solve_from_acf(const sb_operator_plan *plan, int64_t count, const double *acf,
                            const double *right, double *solution);

/* Adds `loading` times the mean of a square matrix's diagonal to its diagonal. */
void sb_load_diagonal(int64_t order, double *matrix, double loading);

/* Refuses a Cholesky factor that owes a pivot to rounding alone. */
sb_status sb_check_pivots(sb_context *context, int64_t order, const double *factor);

/* The refusal of normal equations that hold only `rank` independent rows. */
sb_status sb_refuse_singular(sb_context *context, int64_t rank);

#endif
