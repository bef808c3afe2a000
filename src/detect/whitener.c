#include "detect/whitener.h"

#include "core/log.h"
#include "health/condition.h"
#include "numeric/product.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <math.h>
#include <string.h>

enum { BAND_BINS = 6, FEWEST_SEGMENTS = 4, SAMPLED_CHANNELS = 16, BATCH = 64 };
static const double LEAST_LOADING = 0.1, MOST_LOADING = 30;
static const double OVERLAP_REDUNDANCY = 1.12; /* segments for each independent one */

/* The noise is learnt over the length of two blocks. */
static int64_t learnt_segments(const sb_segments *segments)
{
    return sb_min(2 * segments->block_hops, segments->hops.count);
}

static int64_t capacity(const sb_whitener_plan *plan)
{
    return sb_max(plan->most, learnt_segments(&plan->segments));
}

int64_t sb_whitener_bytes(const sb_whitener_plan *plan)
{
    const int64_t channels = plan->record.source->channel_count, bins = plan->segments.bins.count;
    const int64_t rows = (bins + 2 + SB_LOUDNESS_BANDS / 2) * capacity(plan) +
                         bins * (plan->most + 2) + 2 * BATCH + SAMPLED_CHANNELS;
    return sb_product(rows, channels * (int64_t)sizeof(float complex)) +
           sb_inverse_bytes(SB_SINGLE, channels, capacity(plan)) +
           sb_segment_reader_bytes(&plan->segments);
}

sb_status sb_whitener_create(sb_pool *pool, const sb_whitener_plan *plan, sb_whitener *whitener)
{
    const int64_t channels = plan->record.source->channel_count, bins = plan->segments.bins.count;
    const int64_t held = capacity(plan), bands = sb_clamp(bins / BAND_BINS, 1, SB_LOUDNESS_BANDS);
    sb_whitener *w = whitener;
    *w = (sb_whitener){*plan, pool->context, channels, bins, bands, held};
    w->x = SB_NEW(pool, bins * channels * held, float complex);
    w->size = SB_NEW(pool, bins * channels, float);
    w->present = SB_NEW(pool, channels * held, float);
    w->steady = SB_NEW(pool, bands * channels * held, float);
    w->weight = SB_NEW(pool, bands * held, float);
    w->learnable = SB_NEW(pool, held, bool);
    w->y = SB_NEW(pool, bins * plan->most * channels, float complex);
    w->leverage = SB_NEW(pool, bins * plan->most, float);
    w->gain = SB_NEW(pool, bins, double);
    w->noise_form = SB_NEW(pool, bins, double);
    w->power = SB_NEW(pool, bins * channels, double);
    w->inverse = sb_inverse_create(pool, SB_SINGLE, channels, held);
    w->weighted = SB_NEW(pool, channels * held, float complex);
    w->products = SB_NEW(pool, SAMPLED_CHANNELS * channels, float complex);
    w->vectors = SB_NEW(pool, BATCH * channels, double complex);
    w->loading = SB_NEW(pool, channels, double);
    w->values = SB_NEW(pool, sb_max(channels, held), double);
    return sb_segment_reader_create(pool, &plan->record, &plan->segments, &w->reader);
}

static bool touches(const sb_spans *spans, const sb_segments *segments, int64_t n)
{
    const sb_range samples = {segments->origin + (n - 1) * segments->hop, segments->length};
    for (int64_t i = 0; spans && i < spans->count; i++)
        if (sb_overlap(spans->items[i], samples).count > 0)
            return true;
    return false;
}

/* A repaired channel lacks noise of its own. If most of it is repaired, it would get so much weight
 * that its real samples would pass for arrivals. */
static void leave_out_repaired(const sb_whitener *w, sb_range held)
{
    const sb_segments *s = &w->plan.segments;
    sb_range samples = {s->origin + held.first * s->hop, held.count * s->hop};
    double *sound = w->values, most = 0;
    for (int64_t k = 0; k < w->channels; k++) {
        const sb_condition *condition = w->plan.record.source->channels[k].condition;
        sound[k] = 1 - sb_faulty_share(condition, &(sb_spans){NULL, &samples, 1});
        most = fmax(most, sound[k]);
    }
    for (int64_t k = 0; k < w->channels; k++) {
        if (2 * sound[k] >= most)
            continue;
        memset(w->present + k * w->capacity, 0, held.count * sizeof *w->present);
        for (int64_t bin = 0; bin < w->bins; bin++)
            memset(w->x + (bin * w->channels + k) * w->capacity, 0, held.count * sizeof *w->x);
    }
}

sb_status sb_whitener_read(sb_whitener *whitener, sb_range block)
{
    sb_whitener *w = whitener;
    const sb_segments *s = &w->plan.segments;
    w->block = block;
    w->count = sb_max(block.count, learnt_segments(s));
    const int64_t centred = block.first - (w->count - block.count) / 2;
    const int64_t first = sb_clamp(centred, s->hops.first, sb_end(s->hops) - w->count);
    w->offset = sb_clamp(block.first - first, 0, w->count - block.count);
    const sb_range held = {block.first - w->offset, w->count};
    for (int64_t k = 0; k < w->channels; k++)
        SB_TRY(sb_read_segments(w->context, &w->reader, k, held, w->x + k * w->capacity,
                                w->channels * w->capacity, w->present + k * w->capacity));
    leave_out_repaired(w, held);
    for (int64_t n = 0; n < held.count; n++)
        w->learnable[n] = !touches(w->plan.excluded, s, held.first + n);
    SB_TIMED(w->context, SB_STAGE_MATRICES);
    sb_weigh_segments(w);
    return SB_OK;
}

/* The weights' sum, and the sum of their squares. */
static double total_weight(const sb_whitener *w, int64_t bin, double *squares)
{
    const float *weight = sb_quiet_weights(w, bin) - w->offset;
    double sum = *squares = 0;
    for (int64_t n = 0; n < w->count; n++) {
        sum += weight[n];
        *squares += weight[n] * weight[n];
    }
    return sum;
}

/* Returns the weighted row's mean power. `steady` and `weight` scale amplitudes and powers. */
SB_VECTORISED static float weigh_row(int64_t count, const float *x, const float *steady,
                                     const float *weight, float scale, float *out)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t n = 0; n < count; n++) {
        const float factor = steady[n] * sqrtf(scale * weight[n]);
        const float real = out[2 * n] = factor * x[2 * n];
        const float imaginary = out[2 * n + 1] = factor * x[2 * n + 1];
        sum += real * real + imaginary * imaginary;
    }
    return sum / (float)count;
}

/* Ledoit and Wolf's shrinkage: the share of the mean squared coherence that chance accounts for
 * goes to the diagonal. w->loading holds the channels' powers, and a few channels stand for all. */
static double choose_loading(const sb_whitener *w, double independent)
{
    const int64_t rows = sb_min(w->channels, SAMPLED_CHANNELS), step = w->channels / rows;
    sb_complex_product(SB_SINGLE, 1 / (double)w->count,
                       (sb_complex_rows){w->weighted, rows, w->count, step * w->capacity},
                       (sb_complex_rows){w->weighted, w->channels, w->count, w->capacity},
                       SB_ADJOINT, 0,
                       (sb_complex_rows){w->products, rows, w->channels, w->channels});
    double coherence = 0, pairs = 0;
    for (int64_t row = 0; row < rows; row++)
        for (int64_t k = 0; k < w->channels; k++) {
            const double powers = w->loading[row * step] * w->loading[k];
            const double complex product = w->products[row * w->channels + k];
            if (k != row * step && powers > 0) {
                coherence += creal(product * conj(product)) / powers;
                pairs++;
            }
        }
    const double chance = pairs / independent;
    return coherence > chance
               ? fmin(fmax(chance / (coherence - chance), LEAST_LOADING), MOST_LOADING)
               : MOST_LOADING;
}

bool sb_whitener_learn(sb_whitener *whitener, int64_t bin)
{
    const sb_whitener *w = whitener;
    SB_TIMED(w->context, SB_STAGE_MATRICES);
    double squares;
    const double total = total_weight(w, bin, &squares);
    if (total < FEWEST_SEGMENTS)
        return false;
    const float *weight = sb_quiet_weights(w, bin) - w->offset;
    for (int64_t k = 0; k < w->channels; k++)
        w->loading[k] =
            weigh_row(w->count, (const float *)(w->x + (bin * w->channels + k) * w->capacity),
                      sb_steadiness(w, bin, k) - w->offset, weight,
                      (float)((double)w->count / total), (float *)(w->weighted + k * w->capacity));
    const double loading = choose_loading(w, total * total / squares / OVERLAP_REDUNDANCY);
    for (int64_t k = 0; k < w->channels; k++) {
        /* A channel that is often absent must not pass for a quiet one. */
        const float *present = w->present + k * w->capacity;
        float there = 0;
#pragma omp simd reduction(+ : there)
        for (int64_t n = 0; n < w->count; n++)
            there += weight[n] * present[n];
        if (w->loading[k] > 0 && there >= FEWEST_SEGMENTS / 2.0)
            w->loading[k] *= (1 + loading) * total / there - 1;
        else
            w->loading[k] = 1e12; /* which leaves it out */
    }
    return sb_inverse_fit(w->inverse, (sb_snapshots){w->weighted, w->capacity, {0, w->count}},
                          w->loading);
}

static double inverse_size(const sb_whitener *w, int64_t bin, int64_t k)
{
    const double size = w->size[bin * w->channels + k];
    return size > 0 ? 1 / size : 0;
}

/* By the Sherman-Morrison formula, leaving a segment out of S only divides its y by 1 - h, where h
 * is its share of S times x^H y. `scales` gives each channel's y its physical proportions. */
static void whiten_batch(const sb_whitener *w, int64_t bin, sb_range batch, double total,
                         const double *scales)
{
    const int64_t channels = w->channels, first = w->offset + batch.first;
    float complex *y = w->y + (bin * w->plan.most + batch.first) * channels;
    float *factors = (float *)w->weighted; /* [segment][channel] */
    for (int64_t k = 0; k < channels; k++) {
        const float complex *x = w->x + (bin * channels + k) * w->capacity + first;
        const float *steady = sb_steadiness(w, bin, k) + batch.first;
        for (int64_t n = 0; n < batch.count; n++) {
            const float factor = steady[n];
            factors[n * channels + k] = factor;
            w->vectors[n * channels + k] = y[n * channels + k] = factor * x[n];
        }
    }
    sb_inverse_apply(w->inverse, batch.count, w->vectors);
    for (int64_t n = 0; n < batch.count; n++, y += channels, factors += channels) {
        const double complex *solved = w->vectors + n * channels;
        const double weight = sb_quiet_weights(w, bin)[batch.first + n];
        double form = 0;
#pragma omp simd reduction(+ : form)
        for (int64_t k = 0; k < channels; k++)
            form += crealf(y[k]) * creal(solved[k]) + cimagf(y[k]) * cimag(solved[k]);
        const double rest = fmax(1 - weight / total * form, 1e-4);
        w->noise_form[bin] += weight * form / rest;
        w->leverage[bin * w->plan.most + batch.first + n] = (float)(weight / total * rest);
        for (int64_t k = 0; k < channels; k++) {
            const double complex value = solved[k] * (factors[k] * scales[k] / rest);
            y[k] = (float complex)value;
            w->power[bin * channels + k] +=
                (weight + 1e-9) * (creal(value) * creal(value) + cimag(value) * cimag(value));
        }
    }
}

static void whiten_bin(sb_whitener *w, int64_t bin)
{
    const int64_t channels = w->channels, values = w->block.count * channels;
    float complex *y = w->y + bin * w->plan.most * channels;
    double *power = w->power + bin * channels, *scales = w->values, greatest = 0, squares;
    memset(power, 0, channels * sizeof *power);
    w->gain[bin] = w->noise_form[bin] = 0;
    if (!sb_whitener_learn(w, bin)) {
        memset(y, 0, values * sizeof *y);
        return;
    }
    for (int64_t k = 0; k < channels; k++)
        greatest = fmax(greatest, inverse_size(w, bin, k));
    for (int64_t k = 0; k < channels; k++)
        scales[k] = greatest > 0 ? inverse_size(w, bin, k) / greatest : 0;
    const double total = total_weight(w, bin, &squares);
    for (int64_t first = 0; first < w->block.count; first += BATCH)
        whiten_batch(w, bin, sb_between(first, sb_min(first + BATCH, w->block.count)), total,
                     scales);
    double sum = 0, weights = 0;
    for (int64_t k = 0; k < channels; k++)
        sum += power[k];
    for (int64_t n = 0; n < w->block.count; n++)
        weights += sb_quiet_weights(w, bin)[n] + 1e-9;
    if (!(sum > 0))
        return;
    const float scale = (float)sqrt(weights / sum);
    for (int64_t i = 0; i < values; i++)
        y[i] *= scale;
    for (int64_t k = 0; k < channels; k++)
        power[k] /= sum;
    w->noise_form[bin] /= weights;
    w->gain[bin] = scale / greatest;
    for (int64_t n = 0; n < w->block.count; n++)
        w->leverage[bin * w->plan.most + n] /= (float)w->gain[bin];
}

void sb_whiten_bins(sb_whitener *whitener, sb_range bins)
{
    SB_TIMED(whitener->context, SB_STAGE_SOLVE);
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++)
        whiten_bin(whitener, bin);
}

void sb_gather_whitened(sb_whitener *whitener)
{
    const sb_whitener *w = whitener;
    sb_gather_shares(w->context, w->y, w->bins, w->plan.most * w->channels * (int64_t)sizeof *w->y);

    sb_gather_shares(w->context, w->power, w->bins, w->channels * (int64_t)sizeof *w->power);
    sb_gather_shares(w->context, w->gain, w->bins, sizeof *w->gain);
    sb_gather_shares(w->context, w->noise_form, w->bins, sizeof *w->noise_form);
}

bool sb_breaks_off(const sb_whitener *w, int64_t segment)
{
    int64_t balance = 0;
    for (int64_t k = 0; k < w->channels; k++) {
        const float present = w->present[k * w->capacity + w->offset + segment];
        balance += present == 0 ? 0 : present < 0.95F ? 1 : -1;
    }
    return balance > 0;
}

sb_status sb_rejoin_whitened(const sb_whitener *whitener)
{
    const sb_whitener *w = whitener;
    SB_POOL(pool, w->context);
    SB_TIMED(w->context, SB_STAGE_TRANSFORM);
    const sb_segments *s = &w->plan.segments;
    const int64_t count = w->block.count, stride = w->plan.most * w->channels;
    float *series = SB_NEW(&pool, (count + 1) * s->hop, float);
    float complex *spectra = SB_NEW(&pool, (s->hop + 1) * count, float complex);
    int64_t *starts = SB_NEW(&pool, count, int64_t);
    bool *broken = SB_NEW(&pool, count, bool);
    sb_fft fft;
    SB_TRY(sb_fft_create(&pool, SB_SINGLE, s->length, &fft));
    for (int64_t n = 0; n < count; n++) {
        starts[n] = n * s->hop;
        broken[n] = sb_breaks_off(w, n);
    }
    for (int64_t k = 0; k < w->channels; k++) {
        memset(series, 0, (count + 1) * s->hop * sizeof *series);
        for (int64_t n = 0; n < count; n++)
            if (!broken[n])
                sb_add_segment(&w->reader, &fft, w->y + n * w->channels + k, stride,
                               series + starts[n]);
        sb_stft_transform(&w->reader.stft, series, starts, count, spectra, count);
        for (int64_t bin = 0; bin < w->bins; bin++)
            for (int64_t n = 0; n < count; n++)
                w->y[bin * stride + n * w->channels + k] =
                    spectra[(s->bins.first + bin) * count + n];
    }
    return SB_OK;
}

void sb_whitened_gain(const sb_whitener *whitener, int64_t bin, int64_t count,
                      const double complex *a, double *gains)
{
    const sb_whitener *w = whitener;
    const int64_t channels = w->channels;
    for (int64_t done = 0; done < count; done += BATCH, a += BATCH * channels) {
        const int64_t batch = sb_min(BATCH, count - done);
        for (int64_t i = 0; i < batch * channels; i++)
            w->vectors[i] = a[i] * inverse_size(w, bin, i % channels);
        sb_inverse_apply(w->inverse, batch, w->vectors);
        memset(gains + done, 0, batch * sizeof *gains);
        for (int64_t i = 0; i < batch * channels; i++)
            gains[done + i / channels] += w->gain[bin] * inverse_size(w, bin, i % channels) *
                                          creal(conj(a[i]) * w->vectors[i]);
    }
}
