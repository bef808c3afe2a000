#include "detect/envelopes.h"

#include "numeric/product.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { CLIPPING_PASSES = 4 };
static const float CLIP = 4; /* times the noise, beyond which a cell adds no more to its estimate */

/* So many cells of average noise are added to each beam's, or in a short record the search would
 * favour the beams that were quiet by chance. */
static const float PRIOR = 1;

int64_t sb_envelopes_bytes(const sb_whitener_plan *plan)
{
    const int64_t bins = plan->segments.bins.count + 2;
    const int64_t rows =
        bins * (3 * plan->most / 2 + 4) + plan->most + 2 * plan->record.source->channel_count;
    return (rows * SB_BEAMS_AT_ONCE + sb_product(bins, bins)) * (int64_t)sizeof(float complex);
}

sb_status sb_envelopes_create(sb_pool *pool, const sb_whitener *whitener, sb_band band,
                              sb_envelopes *envelopes)
{
    sb_envelopes *e = envelopes;
    *e = (sb_envelopes){whitener};
    const double octaves = log2(band.high_hz / band.low_hz);
    const int64_t most = whitener->plan.most;
    int64_t most_per_hop = 0;
    for (int wide = 1; wide <= (octaves > 1.4 ? 2 : 1); wide++) {
        const double spare = fmax(octaves - wide, 0);
        const int64_t steps = llround(2 * spare / wide);
        for (int64_t i = 0; i <= steps && e->band_count < SB_MOST_BANDS; i++) {
            const double low = band.low_hz * exp2(spare * (double)i / (double)sb_max(steps, 1));
            const sb_band hz = {low, i == steps ? band.high_hz : low * exp2(wide)};
            sb_envelope_band *made = &e->bands[e->band_count++];
            SB_TRY(sb_envelope_band_create(pool, &whitener->plan.segments, hz, most, made));
            most_per_hop = sb_max(most_per_hop, made->per_hop);
        }
    }
    e->spectra = SB_NEW(pool, whitener->bins * most * (SB_BEAMS_AT_ONCE / SB_LANES), sb_lanes);
    e->phases = SB_NEW(pool, whitener->channels * SB_BEAMS_AT_ONCE, float complex);
    e->turns = SB_NEW(pool, whitener->channels * SB_BEAMS_AT_ONCE, float complex);
    e->stacks = SB_NEW(pool, most * SB_BEAMS_AT_ONCE, float complex);
    e->weights = SB_NEW(pool, most, float);
    e->power = SB_NEW(pool, most_per_hop * most * SB_BEAMS_AT_ONCE, float);
    return pool->status;
}

SB_VECTORISED static void turn(int64_t count, const float *turns, float *phases)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        const float real = phases[2 * i], imaginary = phases[2 * i + 1];
        phases[2 * i] = real * turns[2 * i] - imaginary * turns[2 * i + 1];
        phases[2 * i + 1] = real * turns[2 * i + 1] + imaginary * turns[2 * i];
    }
}

/* Refines each beam's `noise`: the weighted mean of its power, clipped so that arrivals add little.
 * `power` is [step][row][lane], and every other row is taken. */
SB_VECTORISED static void measure_noise(int64_t steps, int64_t rows, int64_t lanes,
                                        const float *weights, const float *power, float *noise)
{
    for (int64_t first = 0; first < lanes; first += SB_LANES, noise += SB_LANES) {
        float sum[SB_LANES] = {0}, total = 0;
        for (int64_t n = 0; n < steps; n++)
            for (int64_t row = 0; row < rows; row += 2) {
                const float *cells = power + (n * rows + row) * lanes + first;
                total += weights[n];
#pragma omp simd
                for (int d = 0; d < SB_LANES; d++)
                    sum[d] +=
                        weights[n] * (cells[d] < CLIP * noise[d] ? cells[d] : CLIP * noise[d]);
            }
        for (int d = 0; d < SB_LANES; d++)
            noise[d] = (sum[d] / (1 - expf(-CLIP)) + PRIOR) / (total + PRIOR);
    }
}

/* Scales the stacks of one bin, and puts them among the spectra. */
SB_VECTORISED static void keep_stacks(const sb_envelopes *e, int64_t bin, const float *scales)
{
    const int64_t segments = e->whitener->block.count, bins = e->whitener->bins;
    const float *stacks = (const float *)e->stacks;
    for (int64_t n = 0; n < segments; n++)
        for (int64_t group = 0; group < e->lanes / SB_LANES;
             group++, stacks += 2 * (int64_t)SB_LANES) {
            sb_lanes *kept = e->spectra + (group * segments + n) * bins + bin;
#pragma omp simd
            for (int64_t d = 0; d < SB_LANES; d++) {
                kept->real[d] = scales[group * SB_LANES + d] * stacks[2 * d];
                kept->imaginary[d] = scales[group * SB_LANES + d] * stacks[2 * d + 1];
            }
        }
}

/* The least weight in S of some segments and of their neighbours, into which rejoining spreads
 * them. */
static float least_weight(const sb_whitener *w, int64_t bin, sb_range segments)
{
    const float *weights = sb_quiet_weights(w, bin);
    float least = 1;
    for (int64_t n = sb_max(segments.first - 1, 0);
         n <= sb_min(sb_end(segments), w->block.count - 1); n++)
        least = weights[n] < least ? weights[n] : least;
    return least;
}

SB_VECTORISED static void scale_to_noise(const sb_envelopes *e, int64_t bin)
{
    const int64_t segments = e->whitener->block.count;
    const float *stacks = (const float *)e->stacks;
    float noise[SB_BEAMS_AT_ONCE], *power = e->power;
#pragma omp simd
    for (int64_t i = 0; i < segments * e->lanes; i++)
        power[i] = stacks[2 * i] * stacks[2 * i] + stacks[2 * i + 1] * stacks[2 * i + 1];
    for (int64_t d = 0; d < SB_BEAMS_AT_ONCE; d++)
        noise[d] = 1;
    for (int64_t n = 0; n < segments; n++)
        e->weights[n] = least_weight(e->whitener, bin, (sb_range){n, 1});
    for (int pass = 0; pass < CLIPPING_PASSES; pass++)
        measure_noise(segments, 1, e->lanes, e->weights, power, noise);
    for (int64_t d = 0; d < SB_BEAMS_AT_ONCE; d++)
        noise[d] = 1 / sqrtf(noise[d]);
    keep_stacks(e, bin, noise);
}

/* Sets one of the phases that advance a channel by `delay_s` at a bin, and its turn to the next. */
static void start_turning(const sb_envelopes *e, int64_t bin, double delay_s, int64_t index)
{
    const sb_segments *s = &e->whitener->plan.segments;
    const double radians = 2 * M_PI * s->bin_hz * delay_s;
    const float each = (float)radians, lowest = (float)((double)(s->bins.first + bin) * radians);
    e->turns[index] = cosf(each) + I * sinf(each);
    e->phases[index] = cosf(lowest) + I * sinf(lowest);
}

void sb_stack_whitened(sb_envelopes *envelopes, const double *delay_s, int64_t beams, sb_range bins)
{
    sb_envelopes *e = envelopes;
    const sb_whitener *w = e->whitener;
    const int64_t channels = w->channels, segments = w->block.count;
    const int64_t lanes = e->lanes = sb_ceil_div(beams, SB_LANES) * SB_LANES;

    memset(e->phases, 0, channels * lanes * sizeof *e->phases);
    for (int64_t d = 0; d < beams; d++, delay_s += channels) {
        const double mean = sb_mean(channels, delay_s);
        for (int64_t k = 0; k < channels; k++)
            start_turning(e, bins.first, delay_s[k] - mean, k * lanes + d);
    }
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++) {
        sb_complex_product(
            SB_SINGLE, 1,
            (sb_complex_rows){w->y + bin * w->plan.most * channels, segments, channels, channels},
            (sb_complex_rows){e->phases, channels, lanes, lanes}, SB_PLAIN, 0,
            (sb_complex_rows){e->stacks, segments, lanes, lanes});
        scale_to_noise(e, bin);
        turn(channels * lanes, (const float *)e->turns, (float *)e->phases);
    }
}

void sb_beam_envelopes(const sb_envelopes *envelopes, const sb_envelope_band *band, sb_range hops)
{
    const sb_envelopes *e = envelopes;
    const int64_t segments = e->whitener->block.count, bins = e->whitener->bins;
    for (int64_t group = 0; group < e->lanes / SB_LANES; group++)
        sb_envelope_power(band, e->spectra + (group * segments + hops.first) * bins, bins,
                          hops.count, e->power + group * SB_LANES, e->lanes);
}

void sb_block_envelopes(sb_envelopes *envelopes, const sb_envelope_band *band)
{
    sb_envelopes *e = envelopes;
    const int64_t hops = e->whitener->block.count - 1;
    float noise[SB_BEAMS_AT_ONCE];
    sb_beam_envelopes(e, band, (sb_range){0, hops});
    for (int64_t d = 0; d < SB_BEAMS_AT_ONCE; d++)
        noise[d] = 1;
    measure_noise(hops, band->per_hop, e->lanes, band->quiet, e->power, noise);
    for (int64_t d = 0; d < SB_BEAMS_AT_ONCE; d++)
        e->scales[d] = 1 / noise[d];
}

/* A hop is as quiet as the louder of its segments, in the loudest part of the band. */
static void weigh_hops(const sb_whitener *w, const sb_envelope_band *band)
{
    const int64_t step = 1 + band->bins.count / SB_LOUDNESS_BANDS;
    for (int64_t n = 0; n + 1 < w->block.count; n++) {
        band->quiet[n] = 1;
        for (int64_t bin = band->bins.first; bin < sb_end(band->bins); bin += step)
            band->quiet[n] = fminf(band->quiet[n], least_weight(w, bin, (sb_range){n, 2}));
    }
}

/* Gives the whole array's noise a power of 1, as a beam's has. Returns the factor. */
static double scale_to_usual(const sb_envelope_band *band, int64_t hops, double *power)
{
    double sum = 0, total = 0;
    for (int64_t n = 0; n < hops; n++)
        for (int64_t t = n * band->per_hop; t < (n + 1) * band->per_hop; t++) {
            sum += band->quiet[n] * (power[t] < CLIP ? power[t] : CLIP);
            total += band->quiet[n];
        }
    const double scale = sum > 0 ? total / sum : 1;
    for (int64_t t = 0; t < hops * band->per_hop; t++)
        power[t] *= scale;
    return scale;
}

SB_VECTORISED static void add_rows(int64_t rows, int64_t columns, const float *values, double *sums)
{
    for (int64_t t = 0; t < rows; t++, values += columns) {
        float sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t k = 0; k < columns; k++)
            sum += values[k];
        sums[t] += sum;
    }
}

/* Takes up to SB_BEAMS_AT_ONCE whitened channels as the beams, in these bins and hops. Each is
 * advanced by its delay less `mean_s`, unless the delays are NULL. */
static void take_channels(sb_envelopes *e, int64_t first, sb_range bins, sb_range hops,
                          const double *delay_s, double mean_s)
{
    const sb_whitener *w = e->whitener;
    const int64_t count = sb_min(SB_BEAMS_AT_ONCE, w->channels - first);
    e->lanes = sb_ceil_div(count, SB_LANES) * SB_LANES;
    memset(e->phases, 0, e->lanes * sizeof *e->phases);
    for (int64_t d = 0; d < count; d++)
        start_turning(e, bins.first, delay_s ? delay_s[first + d] - mean_s : 0, d);
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++) {
        for (int64_t n = hops.first; n <= sb_end(hops); n++) {
            const float complex *y = w->y + (bin * w->plan.most + n) * w->channels + first;
            for (int64_t d = 0; d < e->lanes; d++) {
                sb_lanes *kept = e->spectra + (d / SB_LANES * w->block.count + n) * w->bins + bin;
                const float complex value = d < count ? y[d] * e->phases[d] : 0;
                kept->real[d % SB_LANES] = crealf(value);
                kept->imaginary[d % SB_LANES] = cimagf(value);
            }
        }
        turn(count, (const float *)e->turns, (float *)e->phases);
    }
}

void sb_array_envelopes(sb_envelopes *envelopes, double *const *power)
{
    sb_envelopes *e = envelopes;
    const sb_whitener *w = e->whitener;
    const sb_range hops = {0, w->block.count - 1};
    for (int64_t b = 0; b < e->band_count; b++)
        memset(power[b], 0, hops.count * e->bands[b].per_hop * sizeof **power);
    for (int64_t first = 0; first < w->channels; first += SB_BEAMS_AT_ONCE) {
        take_channels(e, first, (sb_range){0, w->bins}, hops, NULL, 0);
        for (int64_t b = 0; b < e->band_count; b++) {
            sb_beam_envelopes(e, &e->bands[b], hops);
            add_rows(hops.count * e->bands[b].per_hop, e->lanes, e->power, power[b]);
        }
    }
    for (int64_t b = 0; b < e->band_count; b++) {
        weigh_hops(w, &e->bands[b]);
        e->array_scales[b] = scale_to_usual(&e->bands[b], hops.count, power[b]);
    }
}

double sb_aligned_power(sb_envelopes *envelopes, int64_t band, const double *delay_s,
                        sb_range samples)
{
    sb_envelopes *e = envelopes;
    const int64_t channels = e->whitener->channels, per_hop = e->bands[band].per_hop;
    const sb_range hops =
        sb_between(samples.first / per_hop, sb_ceil_div(sb_end(samples), per_hop));
    const double mean_s = sb_mean(channels, delay_s);
    double sum = 0;
    for (int64_t first = 0; first < channels; first += SB_BEAMS_AT_ONCE) {
        take_channels(e, first, e->bands[band].bins, hops, delay_s, mean_s);
        sb_beam_envelopes(e, &e->bands[band], hops);
        add_rows(1, samples.count * e->lanes, e->power + samples.first % per_hop * e->lanes, &sum);
    }
    return e->array_scales[band] * sum / (double)samples.count;
}
