/* Small operations on arrays. */
#ifndef SB_NUMERIC_VECTOR_H
#define SB_NUMERIC_VECTOR_H

#include "core/sizes.h"

#include <complex.h>

/* Copies floats or doubles to floats or doubles. */
void sb_convert(int64_t count, sb_precision from_precision, const void *from,
                sb_precision to_precision, void *to);

/* The squared size of a complex number. */
static inline double sb_squared(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

double sb_dot(int64_t count, const double *a, const double *b);

/* The sum of a[i] b[i], with neither conjugated. */
double complex sb_complex_dot(int64_t count, const double complex *a, const double complex *b);

/* Multiplies values[i] by by[i], and returns the sum of the values as they were. */
double complex sb_multiply_each(int64_t count, const double complex *by, double complex *values);

/* Whether no value is NaN or larger in size than `limit`. */
bool sb_all_within(sb_numbers values, double limit);

/* The longest run of finite values. */
sb_range sb_longest_run(sb_numbers values);

/* The mean, which is exact for a constant series and 0 for an empty one. */
double sb_mean(int64_t count, const double *values);

/* The median of the values that are not NaN, or NaN if there are none. Reorders them, so that
 * the lower half comes first and the NaNs last. */
double sb_median(int64_t count, double *values);

/* Likewise, the value that has this share of the others below it. */
double sb_quantile(int64_t count, double *values, double share);

/* Moves `gap` to the next run of NaN among `count` floats or doubles; false if there is none. Start
 * from an empty range. */
bool sb_next_gap(sb_precision precision, const void *values, int64_t count, sb_range *gap);

/* 10 log10 of a ratio of powers. */
double sb_decibels(double ratio);

/* A positive number, rounded to so many significant digits. */
double sb_to_digits(double x, int digits);

/* The sum of terms[j] z^j; and its squared size on the unit circle, for a filter's taps. */
double complex sb_polynomial_at(sb_numbers terms, double complex z);
double sb_power_response(sb_numbers taps, double radians);

#endif
