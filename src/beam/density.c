#include "beam/density.h"

#include "numeric/fir.h"
#include "numeric/levinson.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

/* The squares of Hann windows a quarter of their length apart sum to a constant. */
enum { HOPS = 4 };

enum { MOST_DIFFERENCES = 4, ORDER = SB_DENSITY_LEAD - MOST_DIFFERENCES, PROBES = 1024 };

/* A wild sample has this share of the energy that the whole piece would have without it, and at
 * least so many times the usual power. The median of a Gaussian's square is MEDIAN_SQUARE. */
static const double WILD_SHARE = 0.25, WILD_POWER = 400, MEDIAN_SQUARE = 0.455;

sb_status sb_density_create(sb_pool *pool, int64_t count, int64_t flank, int64_t bins,
                            double sample_rate_hz, sb_density *d)
{
    const int64_t length = 2 * (bins - 1);
    *d = (sb_density){count, flank};
    d->series = SB_NEW(pool, SB_DENSITY_LEAD + count, double);
    d->ramp = SB_NEW(pool, flank + 2, double);
    d->taper = SB_NEW(pool, count, double);
    d->padded = SB_NEW(pool, count + 2 * length, double);
    d->recolouring = SB_NEW(pool, bins, double);
    d->work = SB_NEW(pool, 2 * length + bins, double);
    d->spectra = SB_NEW(pool, bins * SB_STFT_LANES, double complex);
    SB_TRY(pool->status);
    for (int64_t inset = 0; inset <= flank + 1; inset++)
        d->ramp[inset] = sb_cosine_ramp((double)inset, (double)(flank + 1));
    /* The periodograms of all segments then sum to the density times the number of samples. */
    const sb_stft_shape shape = {SB_DOUBLE, length, sb_periodic_hann,
                                 .energy = 2 * (double)sb_max(length / HOPS, 1) / sample_rate_hz,
                                 .simd = sb_simd_in_use()};
    return sb_stft_create(pool, shape, &d->stft);
}

/* Second differences show a spike even under strong microseisms. */
static double squared_curvature(const double *x) { return pow(x[0] - 2 * x[-1] + x[-2], 2); }

void sb_drop_wild_samples(const sb_density *d, int64_t reach)
{
    double *x = d->series + SB_DENSITY_LEAD, probes[PROBES];
    const int64_t count = sb_min(d->count, PROBES);
    for (int64_t i = 0; i < count; i++)
        probes[i] = squared_curvature(x + i * d->count / count);
    const double limit =
        fmax(WILD_SHARE * (double)d->count, WILD_POWER) * sb_median(count, probes) / MEDIAN_SQUARE;
    bool *wild = (bool *)d->taper; /* which is fitted afterwards */
    int64_t dropped = 0;
    for (int64_t t = 0, end = 0; t < d->count; t++) {
        wild[t] = limit > 0 && squared_curvature(x + t) > limit;
        if (wild[t]) {
            dropped += sb_min(t + reach + 1, d->count) - sb_max(end, t - reach);
            end = sb_min(t + reach + 1, d->count);
        }
    }
    /* Where they are everywhere, they are the noise. */
    for (int64_t t = 0, end = 0; t < d->count && 4 * dropped < 3 * d->count; t++)
        for (end = sb_max(end, t - reach); wild[t] && end < sb_min(t + reach + 1, d->count); end++)
            x[end] = NAN;
}

void sb_fit_taper(sb_density *d)
{
    /* A whitened sample needs the SB_DENSITY_LEAD before it. */
    for (int64_t t = 0, run = 0; t < SB_DENSITY_LEAD + d->count; t++) {
        run = isfinite(d->series[t]) ? run + 1 : 0;
        if (t >= SB_DENSITY_LEAD)
            d->taper[t - SB_DENSITY_LEAD] =
                d->ramp[sb_clamp(run - SB_DENSITY_LEAD, 0, d->flank + 1)];
    }
    for (int64_t t = d->count - 1, run = 0; t >= 0; t--) {
        run = d->taper[t] > 0 ? run + 1 : 0;
        d->taper[t] = fmin(d->taper[t], d->ramp[sb_min(run, d->flank + 1)]);
    }
    d->samples = sb_dot(d->count, d->taper, d->taper);
}

/* Returns the whitened and tapered piece, which lies between zeros. */
static double *whiten(const sb_density *d, int64_t taps)
{
    double *piece = d->padded + d->stft.shape.length;
    sb_fir_double(d->count, d->series + SB_DENSITY_LEAD, taps, d->whitening, piece);
    for (int64_t t = 0; t < d->count; t++)
        piece[t] = d->taper[t] > 0 && isfinite(piece[t]) ? piece[t] * d->taper[t] : 0;
    return piece;
}

/* Multiplies the whitening filter, of `taps` taps, by another. */
static void cascade(sb_density *d, int64_t taps, sb_numbers other)
{
    double product[SB_DENSITY_LEAD + 1] = {0};
    for (int64_t i = 0; i < taps; i++)
        for (int64_t j = 0; j < other.count; j++)
            product[i + j] += d->whitening[i] * other.items[j];
    memcpy(d->whitening, product, sizeof product);
}

/* Drift, which is slower than the lowest bin, goes by differencing. Returns the filter's taps. */
static int64_t remove_drift(sb_density *d)
{
    const double *x = d->series + SB_DENSITY_LEAD;
    const double lowest = 2 * M_PI / (double)d->stft.shape.length;
    int64_t taps = 1;
    for (double *piece = d->padded + d->stft.shape.length; taps <= MOST_DIFFERENCES; taps++) {
        double power = 0, change = 0;
        sb_fir_double(d->count, x, taps, d->whitening, piece);
        for (int64_t t = 1; t < d->count; t++)
            if (d->taper[t] > 0 && isfinite(piece[t] - piece[t - 1])) {
                power += piece[t] * piece[t];
                change += pow(piece[t] - piece[t - 1], 2);
            }
        if (!(change > 0 && change < lowest * lowest * power))
            break;
        cascade(d, taps, (sb_numbers){(const double[]){1, -1}, 2});
    }
    return taps;
}

void sb_fit_whitening(sb_density *d)
{
    memset(d->whitening, 0, sizeof d->whitening);
    d->whitening[0] = 1;
    const int64_t taps = remove_drift(d), length = d->stft.shape.length;
    double *piece = whiten(d, taps), autocorrelation[ORDER + 1], filter[ORDER + 1];
    /* A polynomial window leaks as little as Hann's, and needs no cosines. */
    for (int64_t t = 0; t < d->count; t++)
        piece[t] *= pow((double)(t + 1) * (double)(d->count - t) / pow((double)d->count, 2), 2);
    for (int64_t lag = 0; lag <= ORDER; lag++)
        autocorrelation[lag] = sb_dot(sb_max(d->count - lag, 0), piece, piece + lag);
    autocorrelation[0] *= 1 + 1e-12;
    /* The filter's notches are widened to what the spectrum can resolve, or dividing by its
     * response would not undo them. */
    const double radius = exp(-2 * M_PI / (double)sb_min(length / 2, d->count));
    if (autocorrelation[0] > 0 && sb_levinson(ORDER + 1, autocorrelation, filter, NULL, NULL) > 1) {
        for (int64_t j = 0; j <= ORDER; j++)
            filter[j] *= pow(radius, (double)j);
        cascade(d, taps, (sb_numbers){filter, ORDER + 1});
    }
    /* Differences have no response at 0 Hz, so that bin takes the response at its upper edge. */
    for (int64_t bin = 0; bin < d->stft.bins; bin++)
        d->recolouring[bin] =
            1 / sb_power_response((sb_numbers){d->whitening, SB_DENSITY_LEAD + 1},
                                  2 * M_PI * fmax((double)bin, 0.5) / (double)length);
}

/* Of the piece as it lies between the zeros. */
static void average_periodograms(const sb_density *d, double *psd)
{
    const int64_t length = d->stft.shape.length, hop = sb_max(length / HOPS, 1);
    memset(psd, 0, d->stft.bins * sizeof *psd);
    for (int64_t start = hop; start < d->count + length && d->samples > 0;) {
        int64_t starts[SB_STFT_LANES], lanes = 0;
        for (; lanes < SB_STFT_LANES && start < d->count + length; start += hop)
            starts[lanes++] = start;
        sb_stft_transform(&d->stft, d->padded, starts, lanes, d->spectra, SB_STFT_LANES);
        for (int64_t bin = 0; bin < d->stft.bins; bin++) {
            const double *parts = (const double *)(d->spectra + bin * SB_STFT_LANES);
            psd[bin] += sb_dot(2 * lanes, parts, parts) / d->samples;
        }
    }
}

void sb_measure_density(const sb_density *d, double *psd)
{
    whiten(d, SB_DENSITY_LEAD + 1);
    average_periodograms(d, psd);
    for (int64_t bin = 0; bin < d->stft.bins; bin++)
        psd[bin] *= d->recolouring[bin];
}

/* The whitened density is convolved, round the circle of frequencies, with the taper's own. */
void sb_expect_density(const sb_density *d, const double *psd, double *expected)
{
    const int64_t length = d->stft.shape.length, bins = d->stft.bins;
    double *kernel = d->work, *whitened = kernel + length;
    memcpy(d->padded + length, d->taper, d->count * sizeof *d->taper);
    average_periodograms(d, kernel);
    for (int64_t i = 0; i < length + bins; i++) {
        const int64_t bin = sb_min(i % length, length - i % length);
        kernel[i % length] = kernel[bin];
        whitened[i] = psd[bin] / d->recolouring[bin];
    }
    sb_fir_double(bins, whitened + length, length, kernel, expected);
    const double total = (double)length * sb_mean(length, kernel);
    for (int64_t bin = 0; bin < bins && total > 0; bin++)
        expected[bin] *= d->recolouring[bin] / total;
}
