#include "numeric/levinson.h"

#include "numeric/simd.h"

#include <float.h>

SB_VECTORISED int64_t sb_levinson(int64_t count, const double *autocorrelation,
                                  double *error_filter, const double *right, double *solution)
{
    const double *r = autocorrelation;
    double *a = error_filter, power = r[0];
    for (int64_t i = 0; i < count; i++) {
        a[i] = i == 0;
        if (right)
            solution[i] = 0;
    }
    for (int64_t order = 0; order < count; order++) {
        double residual = 0, reached = 0;
#pragma omp simd reduction(+ : residual)
        for (int64_t i = 0; i < order; i++)
            residual += a[i] * r[order - i];
        const double reflection = -residual / power;
        power *= 1 - reflection * reflection;
        if (!(power > 4 * DBL_EPSILON * r[0] && r[0] > 0))
            return order;
#pragma omp simd
        for (int64_t i = 0; i < (order + 1) / 2; i++) {
            const double low = a[i], high = a[order - i];
            a[i] = low + reflection * high;
            a[order - i] = high + reflection * low;
        }
        if (order % 2 == 0)
            a[order / 2] += reflection * a[order / 2];
        if (!right)
            continue;
#pragma omp simd reduction(+ : reached)
        for (int64_t i = 0; i < order; i++)
            reached += solution[i] * r[order - i];
        const double step = (right[order] - reached) / power;
#pragma omp simd
        for (int64_t i = 0; i <= order; i++)
            solution[i] += step * a[order - i];
    }
    return count;
}
