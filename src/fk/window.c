#include "fk/window.h"

#include "core/log.h"

#include <math.h>

enum { HELD_BYTES = 16 << 20 };

/* The Tukey taper as ObsPy forms it: the flanks are whole samples, and the end samples are 0. */
static double cosine_taper(int64_t t, int64_t count, double share)
{
    const double flank = fmax(floor((double)count * share / 2 + 0.5) - 1, 1);
    return sb_cosine_ramp((double)sb_min(t, count - 1 - t), share > 0 ? flank : 0);
}

int64_t sb_window_reader_bytes(const sb_window_plan *plan)
{
    return (int64_t)sizeof(double) * (plan->longest + 3 * sb_power_of_two(plan->segment));
}

sb_status sb_window_reader_create(sb_pool *pool, sb_source *source, const sb_window_plan *plan,
                                  int64_t spare_bytes, sb_window_reader *reader)
{
    const int64_t room = plan->longest + sb_min(spare_bytes, HELD_BYTES) / (int64_t)sizeof(double);
    const int64_t channels = sb_min(room / plan->longest, source->channel_count);
    const int64_t ahead = channels == source->channel_count ? plan->ahead : 0;
    const int64_t stretch = sb_min(room / channels, plan->longest + ahead);
    *reader = (sb_window_reader){.plan = *plan, .source = source};
    SB_TRY(sb_trace_cache_create(pool, source, (sb_range){0, source->channel_count},
                                 sb_source_extent(source), channels * stretch, &reader->cache));
    reader->cache.stretch = stretch;
    const int64_t padded = sb_power_of_two(plan->segment);
    const sb_stft_shape shape = {
        SB_DOUBLE,       plan->segment, cosine_taper, plan->taper, .energy = 2 / (double)padded,
        .padded = padded};
    return sb_stft_create(pool, shape, &reader->stft);
}

/* Padding and tapering make neighbouring bins alike, and overlap does so to neighbouring segments.
 */
double sb_window_redundancy(const sb_window_reader *reader, int64_t window, int64_t segments)
{
    const sb_stft_shape shape = reader->stft.shape;
    const int64_t hop = segments > 1 ? (window - shape.length) / (segments - 1) : shape.length;
    const double *taper = reader->stft.window;
    double own = 0, shared = 0;
    for (int64_t t = 0; t < shape.length; t++) {
        own += pow(taper[t] * taper[t], 2);
        shared += t < hop ? 0 : pow(taper[t] * taper[t - hop], 2);
    }
    return (double)shape.padded * (own + 2 * shared * (1 - 1 / (double)segments)) /
           pow(shape.energy, 2);
}

sb_range sb_window_bins(const sb_window_plan *plan, double sample_rate_hz, sb_band band)
{
    const int64_t length = sb_power_of_two(plan->segment);
    const double bin_hz = sample_rate_hz / (double)length;
    return sb_between(sb_max((int64_t)(band.low_hz / bin_hz + 0.5), 1),
                      sb_min((int64_t)(band.high_hz / bin_hz + 0.5) + 1, length / 2));
}

static bool is_live(int64_t count, const double *samples)
{
    int64_t present = 0;
    bool varies = false;
    for (int64_t t = 0; t < count && !(varies && 2 * present >= count); t++) {
        present += isfinite(samples[t]) != 0;
        varies = varies ||
                 (t > 0 && isfinite(samples[t] - samples[t - 1]) && samples[t] != samples[t - 1]);
    }
    return varies && 2 * present >= count;
}

sb_status sb_window_transform(sb_context *context, sb_window_reader *reader, sb_range window,
                              int64_t segments, sb_range bins, double complex *snapshots,
                              bool *live)
{
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const int64_t channels = reader->source->channel_count;
    const int64_t slack = window.count - reader->plan.segment;
    const double scale = 1 / sqrt((double)segments);
    for (int64_t k = 0; k < channels; k++) {
        const double *samples;
        SB_TRY(sb_trace_view(&reader->cache, k, window, &samples));
        live[k] = is_live(window.count, samples);
        for (int64_t n = 0; n < segments; n++) {
            const double complex *spectrum =
                sb_stft_runs(&reader->stft, samples + n * slack / sb_max(segments - 1, 1)) +
                bins.first;
            for (int64_t bin = 0; bin < bins.count; bin++)
                snapshots[(bin * segments + n) * channels + k] =
                    live[k] ? scale * spectrum[bin] : 0;
        }
    }
    return SB_OK;
}
