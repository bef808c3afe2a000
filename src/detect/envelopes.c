#include "detect/envelopes.h"

#include "core/log.h"
#include "numeric/product.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { HOPS_AT_ONCE = 16, CLIPPING_PASSES = 3 };
static const double FLANK = 0.4; /* a band's edges fall over this share of its lower frequency */
static const float CLIP = 4; /* times the noise, beyond which a cell adds no more to its estimate */

static void plan_band(sb_pool *pool, const sb_segments *segments, sb_band hz,
                      sb_envelope_band *band)
{
    const double low = hz.low_hz / segments->bin_hz, high = hz.high_hz / segments->bin_hz;
    const double flank = fmax(FLANK * fmin(low, high - low), 1);
    const sb_range bins = sb_overlap(segments->bins, sb_between((int64_t)(low - flank / 2) + 1,
                                                                (int64_t)ceil(high + flank / 2)));
    *band = (sb_envelope_band){hz, {bins.first - segments->bins.first, bins.count}};
    band->per_hop = sb_max(llround(high - low), 2);
    const int64_t length = 2 * band->per_hop;
    band->weights = SB_NEW(pool, double, bins.count);
    band->synthesis = SB_NEW(pool, float complex, length * bins.count);
    for (int64_t i = 0; i < bins.count && pool->status == SB_OK; i++) {
        const double bin = (double)(bins.first + i);
        const double power = sb_cosine_ramp(fmin(bin - low, high - bin) + flank / 2, flank);
        band->weights[i] = sqrt(power);
        band->width += power;
    }
    for (int64_t t = 0; t < length && pool->status == SB_OK; t++)
        for (int64_t i = 0; i < bins.count; i++)
            band->synthesis[t * bins.count + i] = (float complex)(
                sb_power_sine(t, length, 0) * band->weights[i] / sqrt(2 * band->width) *
                cexp(2 * M_PI * I * (double)((bins.first + i) * t % length) / (double)length));
}

int64_t sb_envelopes_bytes(const sb_whitener_plan *plan)
{
    const int64_t bins = plan->segments.bins.count + 2;
    const int64_t rows =
        bins * (3 * plan->most / 2 + 2 * HOPS_AT_ONCE + 2) + 2 * plan->record.source->channel_count;
    return (rows * SB_BEAMS_AT_ONCE + 4 * sb_product(bins, bins)) * (int64_t)sizeof(float complex);
}

sb_status sb_envelopes_create(sb_pool *pool, const sb_whitener *whitener, sb_band band,
                              sb_envelopes *envelopes)
{
    sb_envelopes *e = envelopes;
    *e = (sb_envelopes){whitener};
    const double octaves = log2(band.high_hz / band.low_hz);
    int64_t most_per_hop = 0;
    for (int wide = 1; wide <= (octaves > 1.4 ? 2 : 1); wide++) {
        const double spare = fmax(octaves - wide, 0);
        const int64_t steps = llround(2 * spare / wide);
        for (int64_t i = 0; i <= steps && e->band_count < SB_MOST_BANDS; i++) {
            const double low = band.low_hz * exp2(spare * (double)i / (double)sb_max(steps, 1));
            const sb_band hz = {low, i == steps ? band.high_hz : low * exp2(wide)};
            plan_band(pool, &whitener->plan.segments, hz, &e->bands[e->band_count]);
            e->bands[e->band_count].quiet = SB_NEW(pool, float, whitener->plan.most);
            most_per_hop = sb_max(most_per_hop, e->bands[e->band_count++].per_hop);
        }
    }
    const int64_t most = whitener->plan.most;
    e->spectra = SB_NEW(pool, float complex, whitener->bins * most * SB_BEAMS_AT_ONCE);
    e->phases = SB_NEW(pool, float complex, whitener->channels * SB_BEAMS_AT_ONCE);
    e->turns = SB_NEW(pool, float complex, whitener->channels * SB_BEAMS_AT_ONCE);
    e->segments =
        SB_NEW(pool, float complex, 2 * most_per_hop * (HOPS_AT_ONCE + 1) * SB_BEAMS_AT_ONCE);
    e->power = SB_NEW(pool, float, most_per_hop * most * SB_BEAMS_AT_ONCE);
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
 * `power` is [step][row][beam], and every other row is taken. */
SB_VECTORISED static void measure_noise(int64_t steps, int64_t rows, int64_t beams,
                                        const float *weights, const float *power, int passes,
                                        float *noise)
{
    for (int pass = 0; pass < passes; pass++) {
        float sum[SB_BEAMS_AT_ONCE] = {0}, total = 0;
        for (int64_t n = 0; n < steps; n++)
            for (int64_t row = 0; row < rows; row += 2) {
                const float *cells = power + (n * rows + row) * beams;
                total += weights[n];
#pragma omp simd
                for (int64_t d = 0; d < beams; d++)
                    sum[d] +=
                        weights[n] * (cells[d] < CLIP * noise[d] ? cells[d] : CLIP * noise[d]);
            }
        for (int64_t d = 0; d < beams; d++)
            noise[d] = sum[d] / (total * (1 - expf(-CLIP)));
    }
}

SB_VECTORISED static void scale_rows(int64_t rows, int64_t columns, const float *scales,
                                     float *values)
{
    for (int64_t n = 0; n < rows; n++, values += columns)
#pragma omp simd
        for (int64_t i = 0; i < columns; i++)
            values[i] *= scales[i];
}

SB_VECTORISED static void scale_to_noise(int64_t segments, int64_t beams, const float *weights,
                                         float *spectra, float *power)
{
    float noise[SB_BEAMS_AT_ONCE], scales[2 * SB_BEAMS_AT_ONCE];
#pragma omp simd
    for (int64_t i = 0; i < segments * beams; i++)
        power[i] = spectra[2 * i] * spectra[2 * i] + spectra[2 * i + 1] * spectra[2 * i + 1];
    for (int64_t d = 0; d < beams; d++)
        noise[d] = INFINITY;
    measure_noise(segments, 1, beams, weights, power, 1 + CLIPPING_PASSES, noise);
    for (int64_t i = 0; i < 2 * beams; i++)
        scales[i] = noise[i / 2] > 1e-20F ? 1 / sqrtf(noise[i / 2]) : 0;
    scale_rows(segments, 2 * beams, scales, spectra);
}

void sb_stack_whitened(sb_envelopes *envelopes, const double *delay_s, int64_t beams, sb_range bins)
{
    sb_envelopes *e = envelopes;
    const sb_whitener *w = e->whitener;
    const int64_t channels = w->channels, segments = w->block.count;
    const double first = (double)(w->plan.segments.bins.first + bins.first);
    e->beams = beams;
    for (int64_t d = 0; d < beams; d++, delay_s += channels) {
        const double mean = sb_mean(channels, delay_s);
        for (int64_t k = 0; k < channels; k++) {
            const double radians = 2 * M_PI * w->plan.segments.bin_hz * (delay_s[k] - mean);
            const float each = (float)radians, lowest = (float)(first * radians);
            e->turns[k * beams + d] = cosf(each) + I * sinf(each);
            e->phases[k * beams + d] = cosf(lowest) + I * sinf(lowest);
        }
    }
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++) {
        float complex *spectra = e->spectra + bin * segments * beams;
        sb_complex_product(
            SB_SINGLE, 1,
            (sb_complex_rows){w->y + bin * w->plan.most * channels, segments, channels, channels},
            (sb_complex_rows){e->phases, channels, beams, beams}, SB_PLAIN, 0,
            (sb_complex_rows){spectra, segments, beams, beams});
        scale_to_noise(segments, beams, sb_quiet_weights(w, bin), (float *)spectra, e->power);
        turn(channels * beams, (const float *)e->turns, (float *)e->phases);
    }
}

SB_VECTORISED static void add_halves(int64_t hops, int64_t per_hop, int64_t beams,
                                     const float *segments, float *power)
{
    for (int64_t n = 0; n < hops; n++)
        for (int64_t t = 0; t < per_hop; t++, power += beams) {
            const float *late = segments + 2 * ((per_hop + t) * (hops + 1) + n) * beams;
            const float *early = segments + 2 * (t * (hops + 1) + n + 1) * beams;
#pragma omp simd
            for (int64_t d = 0; d < beams; d++) {
                const float real = late[2 * d] + early[2 * d],
                            imaginary = late[2 * d + 1] + early[2 * d + 1];
                power[d] = real * real + imaginary * imaginary;
            }
        }
}

void sb_beam_envelopes(const sb_envelopes *envelopes, const sb_envelope_band *band, sb_range hops)
{
    const sb_envelopes *e = envelopes;
    const int64_t stride = e->whitener->block.count * e->beams, length = 2 * band->per_hop;
    for (int64_t done = 0; done < hops.count; done += HOPS_AT_ONCE) {
        const int64_t count = sb_min(HOPS_AT_ONCE, hops.count - done),
                      columns = (count + 1) * e->beams;
        float complex *spectra =
            e->spectra + band->bins.first * stride + (hops.first + done) * e->beams;
        sb_complex_product(
            SB_SINGLE, 1,
            (sb_complex_rows){band->synthesis, length, band->bins.count, band->bins.count},
            (sb_complex_rows){spectra, band->bins.count, columns, stride}, SB_PLAIN, 0,
            (sb_complex_rows){e->segments, length, columns, columns});
        add_halves(count, band->per_hop, e->beams, (const float *)e->segments,
                   e->power + done * band->per_hop * e->beams);
    }
}

/* A hop is as quiet as the louder of its segments, in the loudest part of the band. */
static void weigh_hops(const sb_whitener *w, const sb_envelope_band *band, float *weights)
{
    for (int64_t n = 0; n + 1 < w->block.count; n++) {
        weights[n] = 1;
        for (int64_t bin = band->bins.first; bin < sb_end(band->bins);
             bin += 1 + band->bins.count / SB_LOUDNESS_BANDS)
            weights[n] = fminf(weights[n],
                               fminf(sb_quiet_weights(w, bin)[n], sb_quiet_weights(w, bin)[n + 1]));
    }
}

/* Steered segments do not add up exactly, so a beam of long delays has a little less noise than its
 * spectra had. It is measured again. */
void sb_unit_envelopes(const sb_envelopes *envelopes, const sb_envelope_band *band)
{
    const sb_envelopes *e = envelopes;
    const int64_t hops = e->whitener->block.count - 1;
    float noise[SB_BEAMS_AT_ONCE];
    sb_beam_envelopes(e, band, (sb_range){0, hops});
    for (int64_t d = 0; d < e->beams; d++)
        noise[d] = 1;
    measure_noise(hops, band->per_hop, e->beams, band->quiet, e->power, 1, noise);
    for (int64_t d = 0; d < e->beams; d++)
        noise[d] = noise[d] > 0 ? 1 / noise[d] : 1;
    scale_rows(hops * band->per_hop, e->beams, noise, e->power);
}

/* The same for the whole array's power in a band. */
static void scale_to_usual(const sb_envelope_band *band, int64_t hops, double *power)
{
    double sum = 0, total = 0;
    for (int64_t t = 0; t < hops * band->per_hop; t++) {
        sum += band->quiet[t / band->per_hop] * fmin(power[t], CLIP);
        total += band->quiet[t / band->per_hop];
    }
    for (int64_t t = 0; t < hops * band->per_hop && sum > 0; t++)
        power[t] *= total / sum;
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

void sb_array_envelopes(sb_envelopes *envelopes, double *const *power)
{
    sb_envelopes *e = envelopes;
    const sb_whitener *w = e->whitener;
    const int64_t segments = w->block.count, hops = segments - 1;
    for (int64_t b = 0; b < e->band_count; b++)
        memset(power[b], 0, hops * e->bands[b].per_hop * sizeof **power);
    for (int64_t first = 0; first < w->channels; first += SB_BEAMS_AT_ONCE) {
        e->beams = sb_min(SB_BEAMS_AT_ONCE, w->channels - first);
        for (int64_t bin = 0; bin < w->bins; bin++)
            for (int64_t n = 0; n < segments; n++)
                memcpy(e->spectra + (bin * segments + n) * e->beams,
                       w->y + (bin * w->plan.most + n) * w->channels + first,
                       e->beams * sizeof *w->y);
        for (int64_t b = 0; b < e->band_count; b++) {
            sb_beam_envelopes(e, &e->bands[b], (sb_range){0, hops});
            add_rows(hops * e->bands[b].per_hop, e->beams, e->power, power[b]);
        }
    }
    for (int64_t b = 0; b < e->band_count; b++) {
        weigh_hops(w, &e->bands[b], e->bands[b].quiet);
        scale_to_usual(&e->bands[b], hops, power[b]);
    }
}
