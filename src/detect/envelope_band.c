/* The inverse transform is a direct sum, since bands have few bins. It counts frequency from the
 * band's middle and time from the segment's, and its symmetries then save seven eighths of the
 * work: bins j and -j share a cosine and a sine, and so do times t, -t, hop - t and t - hop. */
#include "detect/envelope_band.h"

#include <math.h>

static const double FLANK = 0.4; /* a band's edges fall over this share of its lower frequency */

static void tabulate(int64_t first_bin, sb_envelope_band *band)
{
    const int64_t hop = band->per_hop;
    for (int64_t i = 0; i < band->bins.count; i++)
        band->signed_weights[i] =
            (float)(((first_bin + i) % 2 ? -1 : 1) * band->weights[i] / sqrt(2 * band->width));
    band->early_sign = (first_bin + band->pairs - 1) % 2 ? -1 : 1;
    for (int64_t t = 0; t <= hop; t++)
        band->taper[t] = (float)sb_power_sine(hop + t, 2 * hop, 0);
    for (int64_t t = 0; t <= hop / 2; t++)
        for (int64_t j = 0; j < band->pairs; j++) {
            const double radians = M_PI * (double)(j * t) / (double)hop;
            band->turns[t * band->pairs + j][0] = (float)cos(radians);
            band->turns[t * band->pairs + j][1] = (float)sin(radians);
        }
}

sb_status sb_envelope_band_create(sb_pool *pool, const sb_segments *segments, sb_band hz,
                                  int64_t most_hops, sb_envelope_band *band)
{
    const double low = hz.low_hz / segments->bin_hz, high = hz.high_hz / segments->bin_hz;
    const double flank = fmax(FLANK * fmin(low, high - low), 1);
    const sb_range bins = sb_overlap(segments->bins, sb_between((int64_t)(low - flank / 2) + 1,
                                                                (int64_t)ceil(high + flank / 2)));
    *band = (sb_envelope_band){hz, {bins.first - segments->bins.first, bins.count}};
    band->per_hop = sb_max(llround(high - low), 2);
    band->pairs = bins.count / 2 + 1;
    band->weights = SB_NEW(pool, bins.count, double);
    band->quiet = SB_NEW(pool, most_hops, float);
    band->signed_weights = SB_NEW(pool, bins.count, float);
    band->taper = SB_NEW(pool, band->per_hop + 1, float);
    band->turns = sb_allocate(pool, (band->per_hop / 2 + 1) * band->pairs, sizeof *band->turns);
    band->sums = SB_NEW(pool, band->pairs, sb_lanes);
    band->differences = SB_NEW(pool, band->pairs, sb_lanes);
    band->late = SB_NEW(pool, band->per_hop + 1, sb_lanes);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < bins.count; i++) {
        const double bin = (double)(bins.first + i);
        const double power = sb_cosine_ramp(fmin(bin - low, high - bin) + flank / 2, flank);
        band->weights[i] = sqrt(power);
        band->width += power;
    }
    tabulate(bins.first, band);
    return SB_OK;
}

#define EACH_LANE _Pragma("omp simd") for (int d = 0; d < SB_LANES; d++)

/* a x + b y */
SB_INLINE sb_lanes mix(float a, const sb_lanes *x, float b, const sb_lanes *y)
{
    sb_lanes out;
    EACH_LANE
    {
        out.real[d] = a * x->real[d] + b * y->real[d];
        out.imaginary[d] = a * x->imaginary[d] + b * y->imaginary[d];
    }
    return out;
}

SB_INLINE void fold(const sb_envelope_band *band, const sb_lanes *spectrum)
{
    const int64_t middle = band->pairs - 1;
    for (int64_t j = 0; j < band->pairs; j++) {
        const int64_t below = middle - j,
                      above = middle + j < band->bins.count ? middle + j : below;
        const float lower = band->signed_weights[below],
                    upper = above > below ? band->signed_weights[above] : 0;
        band->sums[j] = mix(upper, spectrum + above, lower, spectrum + below);
        band->differences[j] = mix(upper, spectrum + above, -lower, spectrum + below);
    }
}

/* Over every other pair from `first`: the terms in cosines, and i times those in sines. */
SB_INLINE void add_terms(const sb_envelope_band *band, int64_t t, int64_t first, sb_lanes *cosines,
                         sb_lanes *sines)
{
    EACH_LANE cosines->real[d] = cosines->imaginary[d] = sines->real[d] = sines->imaginary[d] = 0;
    for (int64_t j = first; j < band->pairs; j += 2) {
        const float cosine = band->turns[t * band->pairs + j][0],
                    sine = band->turns[t * band->pairs + j][1];
        const sb_lanes *sum = band->sums + j, *difference = band->differences + j;
        EACH_LANE
        {
            cosines->real[d] += cosine * sum->real[d];
            cosines->imaginary[d] += cosine * sum->imaginary[d];
            sines->real[d] -= sine * difference->imaginary[d];
            sines->imaginary[d] += sine * difference->real[d];
        }
    }
}

/* A sample is the late half of one segment plus the early half of the next. */
SB_INLINE void join(const sb_lanes *late, float scale, const sb_lanes *cosines,
                    const sb_lanes *sines, float *power)
{
    EACH_LANE
    {
        const float real = late->real[d] + scale * (cosines->real[d] - sines->real[d]);
        const float imaginary =
            late->imaginary[d] + scale * (cosines->imaginary[d] - sines->imaginary[d]);
        power[d] = real * real + imaginary * imaginary;
    }
}

SB_VECTORISED void sb_envelope_power(const sb_envelope_band *band, const sb_lanes *spectra,
                                     int64_t bins, int64_t hops, float *power, int64_t stride)
{
    const int64_t hop = band->per_hop;
    for (int64_t n = 0; n <= hops; n++) {
        const sb_lanes *spectrum = spectra + n * bins + band->bins.first;
        fold(band, spectrum);
        for (int64_t i = 0; i < band->bins.count && n < hops; i++) {
            __builtin_prefetch(spectrum[bins + i].real, 0, 2);
            __builtin_prefetch(spectrum[bins + i].imaginary, 0, 2);
        }
        for (int64_t t = 0; t <= hop / 2; t++) {
            sb_lanes even_cosines, even_sines, odd_cosines, odd_sines;
            add_terms(band, t, 0, &even_cosines, &even_sines);
            add_terms(band, t, 1, &odd_cosines, &odd_sines);

            /* At t from the middle, and at hop - t. */
            const sb_lanes near_cosines = mix(1, &even_cosines, 1, &odd_cosines),
                           near_sines = mix(1, &even_sines, 1, &odd_sines);
            const sb_lanes far_cosines = mix(1, &even_cosines, -1, &odd_cosines),
                           far_sines = mix(-1, &even_sines, 1, &odd_sines);
            const float near = band->taper[t], far = band->taper[hop - t];
            if (n > 0)
                join(band->late + t, band->early_sign * far, &far_cosines, &far_sines,
                     power + ((n - 1) * hop + t) * stride);
            if (n > 0 && t > 0)
                join(band->late + hop - t, band->early_sign * near, &near_cosines, &near_sines,
                     power + (n * hop - t) * stride);
            band->late[t] = mix(near, &near_cosines, near, &near_sines);
            band->late[hop - t] = mix(far, &far_cosines, far, &far_sines);
        }
    }
}
