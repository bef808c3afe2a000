/* In noise, one beam's F statistic has 2 n and 2 n (K - 1) degrees of freedom, for n cells on K
 * channels. It is turned into a normal score, so that the map becomes a smooth Gaussian field. The
 * expected number of that field's peaks above a level is given by its Euler characteristic. */
#include "fk/significance.h"

#include <math.h>

enum { BISECTIONS = 32 };

static const double LEAST_F = 1e-3;

/* The signed root of the likelihood ratio, with the saddlepoint correction. It holds far into the
 * tail, where the probability itself would underflow. */
static double normal_score(sb_search search, double f)
{
    const double k = search.channels, n = search.cells, mean = (f + k - 1) / k;
    const double root = copysign(sqrt(fmax(2 * n * (k * log(mean) - log(f)), 0)), f - 1);
    const double wald = (f - 1) / mean * sqrt(n * (k - 1) / k);
    return root +
           (fabs(root) > 1e-3 ? log(wald / root) / root : (k - 2) / (3 * sqrt(n * k * (k - 1))));
}

/* The normal distribution's upper tail, over exp(-z^2 / 2). */
static double scaled_tail(double z)
{
    return z < 30 ? erfc(z / M_SQRT2) / 2 * exp(z * z / 2) : 1 / (sqrt(2 * M_PI) * (z + 1 / z));
}

static double log_tail(double z)
{
    return z < 0 ? log(erfc(z / M_SQRT2) / 2) : log(scaled_tail(z)) - z * z / 2;
}

static double log_false_alarm(sb_search search, double f)
{
    const double score = normal_score(search, f), z = fmax(score, 1), u = fmax(f, 1.01);
    /* The variance of the score's gradient. Power varies faster than the beam that it squares. */
    const double roughness = (u - 1) * (u - 1) / (u * (u - 1 - log(u)));
    const double log_peaks =
        log(scaled_tail(z) + search.half_perimeter * sqrt(roughness) / (2 * M_PI) +
            search.area * roughness * z / pow(2 * M_PI, 1.5)) -
        z * z / 2;
    return fmax(log_peaks < -20 ? log_peaks : log(-expm1(-exp(log_peaks))), log_tail(score));
}

sb_significance sb_judge_peak(sb_search search, double relative_power)
{
    double high = fmax((search.channels - 1) * relative_power / fmax(1 - relative_power, 1e-15),
                       LEAST_F),
           low = LEAST_F;
    const double target = log_false_alarm(search, high);
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = sqrt(low * high);
        *(log_tail(normal_score(search, middle)) >= target ? &low : &high) = middle;
    }
    return (sb_significance){exp(target), high};
}
