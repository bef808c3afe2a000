#include "numeric/taper.h"

#include <math.h>

double sb_hann(double position) { return fabs(position) < 1 ? (1 + cos(M_PI * position)) / 2 : 0; }

static double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-17 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

double sb_kaiser(double position, double beta)
{
    if (fabs(position) > 1)
        return 0;
    return bessel_i0(beta * sqrt(1 - position * position)) / bessel_i0(beta);
}

double sb_sinc(double x) { return x == rint(x) ? x == 0 : sin(M_PI * x) / (M_PI * x); }

double sb_cosine_ramp(double inset, double flank)
{
    return inset >= flank ? 1 : sb_hann(1 - inset / flank);
}

double sb_periodic_hann(int64_t t, int64_t count, double share)
{
    (void)share;
    return sb_hann((double)(2 * t - count) / (double)count);
}

double sb_tukey(int64_t t, int64_t count, double share)
{
    return sb_cosine_ramp(fmin((double)t, (double)(count - 1 - t)) + 0.5,
                          share * (double)count / 2);
}
