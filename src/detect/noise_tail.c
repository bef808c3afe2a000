#include "detect/noise_tail.h"

#include <lapacke.h>
#include <math.h>

static const double LOG_STEP = 0.15;

/* A search meets more independent peaks the higher it looks, as this power of the surprise. */
static const double PEAK_EXPONENT = 0.5;

/* The correlation at a lag is the band's, about its centre, times that of the segments' taper. */
static double correlation(const sb_envelope_band *band, int64_t lag)
{
    const double share = (double)lag / (double)(2 * band->per_hop);
    double centre = 0, sum = 0;
    for (int64_t i = 0; i < band->bins.count; i++)
        centre += (double)i * band->weights[i] * band->weights[i] / band->width;
    for (int64_t i = 0; i < band->bins.count; i++)
        sum += band->weights[i] * band->weights[i] * cos(2 * M_PI * ((double)i - centre) * share);
    return sum / band->width * pow(sb_hann(share), 2);
}

sb_status sb_tail_create(sb_context *context, const sb_envelope_band *band, int64_t window,
                         sb_tail *tail)
{
    double lags[SB_LONGEST_WINDOW], matrix[SB_LONGEST_WINDOW * SB_LONGEST_WINDOW];
    for (int64_t lag = 0; lag < window; lag++)
        lags[lag] = correlation(band, lag) / (double)window;
    for (int64_t i = 0; i < window; i++)
        for (int64_t j = 0; j < window; j++)
            matrix[i * window + j] = lags[i > j ? i - j : j - i];
    tail->window = window;
    if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', (int)window, matrix, (int)window,
                      tail->eigenvalues) != 0)
        return SB_FAIL(context, SB_FAILED, "the eigenvalues of a window of noise were not found");
    return SB_OK;
}

/* Chernoff's exponent for the chance that the power exceeds `ratio` times a gamma variable. */
static double exponent(const sb_tail *tail, double ratio, double independent)
{
    double low = 0, high = 1 / tail->eigenvalues[tail->window - 1];
    for (int step = 0; step < 24; step++) {
        const double t = (low + high) / 2;
        double slope = ratio / (1 + t * ratio / independent);
        for (int64_t i = 0; i < tail->window; i++)
            slope -= tail->eigenvalues[i] / (1 - t * tail->eigenvalues[i]);
        *(slope > 0 ? &low : &high) = t;
    }
    double sum = independent * log1p(low * ratio / independent);
    for (int64_t i = 0; i < tail->window; i++)
        sum += log1p(-low * tail->eigenvalues[i]);
    return fmax(sum, 0);
}

void sb_tabulate_tail(sb_tail *tail, double independent)
{
    for (int i = 0; i < SB_TAIL_POINTS; i++)
        tail->roots[i] = sqrt(exponent(tail, exp(LOG_STEP * i), independent));
}

double sb_surprise(const sb_tail *tail, double ratio)
{
    if (!(ratio > 1))
        return 0;
    const double place = log(ratio) / LOG_STEP;
    const int i = (int)fmin(place, SB_TAIL_POINTS - 2);
    const double root = tail->roots[i] + (place - i) * (tail->roots[i + 1] - tail->roots[i]);
    return root * root - PEAK_EXPONENT * log1p(root * root);
}
