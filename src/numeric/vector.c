#include "numeric/vector.h"

#include "numeric/simd.h"

#include <math.h>
#include <string.h>

SB_VECTORISED void sb_convert(int64_t count, sb_precision from_precision, const void *from,
                              sb_precision to_precision, void *to)
{
    if (from_precision == to_precision)
        memmove(to, from, count * sb_real_bytes(to_precision));
    else if (to_precision == SB_DOUBLE)
        for (int64_t i = 0; i < count; i++)
            ((double *)to)[i] = ((const float *)from)[i];
    else
        for (int64_t i = 0; i < count; i++)
            ((float *)to)[i] = (float)((const double *)from)[i];
}

SB_VECTORISED double sb_dot(int64_t count, const double *a, const double *b)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

SB_VECTORISED double complex sb_complex_dot(int64_t count, const double complex *a,
                                            const double complex *b)
{
    const double *u = (const double *)a, *v = (const double *)b;
    double re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int64_t i = 0; i < count; i++) {
        re += u[2 * i] * v[2 * i] - u[2 * i + 1] * v[2 * i + 1];
        im += u[2 * i] * v[2 * i + 1] + u[2 * i + 1] * v[2 * i];
    }
    return re + I * im;
}

SB_VECTORISED double complex sb_multiply_each(int64_t count, const double complex *by,
                                              double complex *values)
{
    double re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int64_t i = 0; i < count; i++) {
        re += creal(values[i]);
        im += cimag(values[i]);
        values[i] *= by[i];
    }
    return re + I * im;
}

bool sb_all_within(sb_numbers values, double limit)
{
    for (int64_t i = 0; i < values.count; i++)
        if (!(fabs(values.items[i]) <= limit))
            return false;
    return true;
}

sb_range sb_longest_run(sb_numbers values)
{
    if (isfinite(sb_dot(values.count, values.items, values.items)))
        return (sb_range){0, values.count};
    sb_range longest = {0, 0}, run = {0, 0};
    for (int64_t t = 0; t < values.count; t++) {
        run = isfinite(values.items[t]) ? sb_between(run.first, t + 1) : (sb_range){t + 1, 0};
        longest = run.count > longest.count ? run : longest;
    }
    return longest;
}

SB_VECTORISED double sb_mean(int64_t count, const double *values)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t t = 0; t < count; t++)
        sum += values[t] - values[0];
    return count ? values[0] + sum / (double)count : 0;
}

static void swap(double *a, double *b)
{
    const double held = *a;
    *a = *b;
    *b = held;
}

/* Moves the values that are under `limit` to the front, and returns their count. It has no branch
 * on a value, which noise would make unpredictable. */
static int64_t partition(int64_t count, double *values, double limit)
{
    int64_t under = 0;
    for (int64_t i = 0; i < count; i++) {
        const bool is_under = values[i] < limit;
        swap(&values[under], &values[i]);
        under += is_under;
    }
    return under;
}

/* Quickselect: leaves the value of that rank in place, with none larger before it. */
static double select_rank(int64_t count, double *values, int64_t rank)
{
    while (count > 1) {
        const double a = values[0], b = values[count / 2], c = values[count - 1];
        const double pivot = a < b ? (b < c ? b : a < c ? c : a) : (a < c ? a : b < c ? c : b);
        int64_t under = partition(count, values, pivot);
        if (under == 0) { /* the pivot is the least, so its equals are split off */
            under = partition(count, values, nextafter(pivot, INFINITY));
            if (rank < under || pivot == INFINITY)
                return pivot;
        }
        if (rank < under) {
            count = under;
        } else {
            values += under;
            count -= under;
            rank -= under;
        }
    }
    return *values;
}

/* Returns how many values are not NaN, having moved them to the front. */
static int64_t compact(int64_t count, double *values)
{
    int64_t present = 0;
    for (int64_t i = 0; i < count; i++)
        if (!isnan(values[i]))
            swap(&values[present++], &values[i]);
    return present;
}

double sb_quantile(int64_t count, double *values, double share)
{
    const int64_t present = compact(count, values);
    return present ? select_rank(present, values, llround(share * (double)(present - 1))) : NAN;
}

double sb_median(int64_t count, double *values)
{
    const int64_t present = compact(count, values);
    if (present == 0)
        return NAN;
    const double upper = select_rank(present, values, present / 2);
    return present % 2 ? upper : (upper + select_rank(present / 2, values, present / 2 - 1)) / 2;
}

double sb_decibels(double ratio) { return 10 * log10(ratio); }

double sb_to_digits(double x, int digits)
{
    const double power = floor(log10(x)) + 1 - digits, scale = pow(10, fabs(power));
    return power < 0 ? round(x * scale) / scale : round(x / scale) * scale;
}

double complex sb_polynomial_at(sb_numbers terms, double complex z)
{
    double complex sum = 0;
    for (int64_t j = terms.count - 1; j >= 0; j--)
        sum = sum * z + terms.items[j];
    return sum;
}

double sb_power_response(sb_numbers taps, double radians)
{
    return sb_squared(sb_polynomial_at(taps, cexp(I * radians)));
}

SB_INLINE bool is_missing(sb_precision precision, const void *values, int64_t i)
{
    return precision == SB_SINGLE ? isnan(((const float *)values)[i])
                                  : isnan(((const double *)values)[i]);
}

SB_VECTORISED bool sb_next_gap(sb_precision precision, const void *values, int64_t count,
                               sb_range *gap)
{
    enum { STRIDE = 128 };
    int64_t first = sb_end(*gap);
    for (; first + STRIDE <= count; first += STRIDE) {
        int missing = 0;
        for (int i = 0; i < STRIDE; i++)
            missing |= is_missing(precision, values, first + i);
        if (missing)
            break;
    }
    while (first < count && !is_missing(precision, values, first))
        first++;
    int64_t end = first;
    while (end < count && is_missing(precision, values, end))
        end++;
    *gap = sb_between(first, end);
    return end > first;
}
