#include "detect/matched_filter.h"

#include "numeric/vector.h"

#include <math.h>
#include <string.h>

/* A shorter taper spreads strong noise at low frequencies over the band, where it inflates the
 * template's energy and so shrinks the size of every match. */
static const double TAPERED_SHARE = 0.25;

static int64_t longest(const sb_template_origin *origins, int64_t count)
{
    int64_t samples = 0;
    for (int64_t i = 0; i < count; i++)
        samples = sb_max(samples, origins[i].samples.count);
    return samples;
}

static int64_t frame_length(const sb_segments *segments, int64_t samples)
{
    return sb_power_of_two(sb_max(3 * samples, segments->length));
}

int64_t sb_matcher_bytes(const sb_whitener_plan *plan, const sb_template_origin *origins,
                         int64_t count)
{
    const sb_segments *s = &plan->segments;
    const int64_t samples = longest(origins, count),
                  block = (plan->most + 2) * s->hop + 8 * samples;
    const int64_t rows = samples / s->hop + 4 + frame_length(s, samples) / s->length;
    const int64_t each = rows * (s->bins.count + 8) * plan->record.source->channel_count + block;
    return sb_product(count * each + 6 * block, sizeof(float complex));
}

/* Leaves a channel's second difference, tapered, after one hop of zeros. */
static sb_status read_channel(sb_context *context, const sb_segments *s,
                              const sb_template_origin *origin, sb_reader *reader, int64_t k,
                              float *series)
{
    const int64_t channel = origin->channels ? origin->channels[k] : k,
                  count = origin->samples.count;
    memset(series + s->hop, 0, count * sizeof *series);
    if (channel < 0)
        return SB_OK;
    SB_TRY(sb_reader_read(context, reader, channel,
                          (sb_range){origin->samples.first - s->lag, count + 2 * s->lag}));
    sb_second_difference(count, (const float *)reader->samples + s->lag, s->lag, series + s->hop);
    for (int64_t t = 0; t < count; t++)
        series[s->hop + t] *= (float)sb_tukey(t, count, TAPERED_SHARE);
    return SB_OK;
}

static sb_status load(sb_pool *pool, const sb_matcher *matcher, sb_template *made)
{
    SB_POOL(scratch, pool->context);
    const sb_whitener *w = matcher->whitener;
    const sb_segments *s = &w->plan.segments;
    const int64_t channels = w->channels, length = matcher->frame.length;
    const int64_t segments = made->segments = sb_ceil_div(made->origin.samples.count, s->hop) + 1;
    made->cells = SB_NEW(pool, w->bins * segments * channels, float complex);
    made->power = SB_NEW(pool, w->bins * channels, float);
    made->spectra = SB_NEW(pool, channels * matcher->bins.count, float complex);
    SB_TRY(pool->status);
    float *series = SB_NEW(&scratch, (segments + 1) * s->hop + length, float);
    float complex *spectrum = SB_NEW(&scratch, length / 2 + 1, float complex);
    sb_reader reader;
    SB_TRY(sb_reader_create(&scratch, made->origin.record, made->origin.samples.count + 2 * s->lag,
                            &reader));
    double total = 0;
    for (int64_t k = 0; k < channels; k++) {
        SB_TRY(read_channel(pool->context, s, &made->origin, &reader, k, series));
        for (int64_t n = 0; n < segments; n++) {
            sb_stft_transform(&w->reader.stft, series, &(int64_t){n * s->hop}, 1, spectrum, 1);
            for (int64_t bin = 0; bin < w->bins; bin++) {
                made->cells[(bin * segments + n) * channels + k] = spectrum[s->bins.first + bin];
                made->power[bin * channels + k] += (float)sb_squared(spectrum[s->bins.first + bin]);
                total += made->power[bin * channels + k];
            }
        }
        sb_stft_transform(&matcher->frames, series, &s->hop, 1, spectrum, 1);
        memcpy(made->spectra + k * matcher->bins.count, spectrum + matcher->bins.first,
               matcher->bins.count * sizeof *spectrum);
    }
    const double rate = w->plan.record.source->sample_rate_hz;
    SB_REQUIRE(pool->context, total > 0,
               "--template %g/%g has no samples that vary: choose another window, and see seisbeam "
               "info for the gaps",
               (double)made->origin.samples.first / rate,
               (double)sb_end(made->origin.samples) / rate);
    return SB_OK;
}

sb_status sb_matcher_create(sb_pool *pool, sb_whitener *whitener, sb_band band,
                            const sb_template_origin *origins, int64_t count, sb_matcher *matcher)
{
    const sb_segments *s = &whitener->plan.segments;
    const int64_t length = frame_length(s, longest(origins, count)), finer = length / s->length;
    *matcher = (sb_matcher){whitener, count, SB_NEW(pool, count, sb_template), band};
    matcher->step = length - longest(origins, count);
    /* The segments' taper spreads each of their bins over a few. */
    matcher->bins = sb_overlap((sb_range){(s->bins.first - 3) * finer, (s->bins.count + 5) * finer},
                               (sb_range){1, length / 2 - 1});
    SB_TRY(sb_stft_create(pool, (sb_stft_shape){SB_SINGLE, length, .simd = sb_simd_in_use()},
                          &matcher->frames));
    SB_TRY(sb_fft_create(pool, SB_SINGLE, length, &matcher->frame));
    SB_TRY(sb_fft_create(pool, SB_SINGLE, s->length, &matcher->segment));
    for (int64_t i = 0; i < count; i++) {
        matcher->templates[i].origin = origins[i];
        SB_TRY(load(pool, matcher, &matcher->templates[i]));
    }
    return SB_OK;
}

/* Where a match starts, in hops from the block's first segment. */
static double place_of(const sb_whitener *w, const sb_detection *row)
{
    const sb_segments *s = &w->plan.segments;
    return (row->time_s * w->plan.record.source->sample_rate_hz - (double)s->origin) /
               (double)s->hop -
           (double)w->block.first;
}

/* One bin's part of t^H S^-1 t, by Parseval's theorem, with the channels weighted as they were at
 * the match. */
static double energy_at(const sb_whitener *w, int64_t bin, const sb_template *template,
                        double place, double complex *a, double *gains)
{
    const float complex *cells = template->cells + bin * template->segments * w->channels;
    for (int64_t n = 0; n < template->segments; n++) {
        const int64_t before = sb_clamp((int64_t)place + n, 0, w->block.count - 2);
        const double later = sb_hann(1 - (place - floor(place)));
        for (int64_t k = 0; k < w->channels; k++) {
            const float *steady = sb_steadiness(w, bin, k) + before;
            a[n * w->channels + k] =
                cells[n * w->channels + k] *
                sqrt((1 - later) * steady[0] * steady[0] + later * steady[1] * steady[1]);
        }
    }
    sb_whitened_gain(w, bin, template->segments, a, gains);
    return sb_mean(template->segments, gains) * (double)template->segments / w->gain[bin] /
           (double)w->plan.segments.hop;
}

/* A template from the record holds its noise too, which no other event repeats. */
static double less_noise(const sb_whitener *w, const sb_template *template, const sb_detection *row,
                         double energy)
{
    const sb_range own = template->origin.samples;
    const double start = row->time_s * w->plan.record.source->sample_rate_hz,
                 hop = (double)w->plan.segments.hop;
    if (template->origin.channels)
        return energy;
    if (fabs(start - (double)own.first) < 1)
        return row->relative_amplitude;
    const double noise =
        sb_mean(w->bins, w->noise_form) * (double)(w->bins * own.count) / (hop * hop);
    return fmax(energy - noise, energy / 4);
}

sb_status sb_size_matches(const sb_matcher *matcher, sb_bulletin *found)
{
    sb_whitener *w = matcher->whitener;
    SB_POOL(pool, w->context);
    const int64_t segments = matcher->frame.length / w->plan.segments.hop + 2;
    double complex *a = SB_NEW(&pool, segments * w->channels, double complex);
    double *gains = SB_NEW(&pool, segments, double),
           *energies = SB_NEW(&pool, found->count, double);
    SB_TRY(pool.status);
    for (int64_t bin = 0; bin < w->bins && found->count > 0; bin++) {
        if (w->gain[bin] == 0 || !sb_whitener_learn(w, bin))
            continue;
        for (int64_t i = 0; i < found->count; i++)
            energies[i] +=
                energy_at(w, bin, &matcher->templates[(int64_t)found->rows[i].template_index],
                          place_of(w, &found->rows[i]), a, gains);
    }
    for (int64_t i = 0; i < found->count; i++) {
        sb_detection *row = &found->rows[i];
        const double energy =
            less_noise(w, &matcher->templates[(int64_t)row->template_index], row, energies[i]);
        row->relative_amplitude /= energy;
        for (int64_t t = 0; t < found->samples; t++)
            found->waveforms[i * found->samples + t] /= (float)energy;
    }
    return SB_OK;
}
