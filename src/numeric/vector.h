/* Small operations on arrays. */
#ifndef SB_NUMERIC_VECTOR_H
#define SB_NUMERIC_VECTOR_H

#include <complex.h>
#include <seisbeam/types.h>

/* Copies floats or doubles to floats or doubles. */
void sb_convert(int64_t count, sb_precision from_precision, const void *from,
                sb_precision to_precision, void *to);

double sb_dot(int64_t count, const double *a, const double *b);

/* The median of the values that are not NaN, or NaN if there are none. Reorders them. */
double sb_median(int64_t count, double *values);

/* 10 log10 of a ratio of powers. */
double sb_decibels(double ratio);

/* A positive number, rounded to so many significant digits. */
double sb_to_digits(double x, int digits);

/* The sum of terms[j] z^j; and its squared size on the unit circle, for a filter's taps. */
double complex sb_polynomial_at(sb_numbers terms, double complex z);
double sb_power_response(sb_numbers taps, double radians);

#endif
