#include "fk/window.h"

#include "core/log.h"
#include "numeric/taper.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

enum { HELD_BYTES = 16 << 20 };

static double cosine_taper(int64_t t, int64_t count, double share)
{
    const double flank = fmax(floor((double)count * share / 2 + 0.5) - 1, 1);
    const double inset = (double)sb_min(t, count - 1 - t);
    return share == 0 || inset >= flank ? 1 : sb_hann(1 - inset / flank);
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
    *reader = (sb_window_reader){
        .plan = *plan,
        .source = source,
        .taper = SB_NEW(pool, double, plan->segment), .held.precision = SB_DOUBLE,
                        .most_channels = channels,
                        .most_samples = sb_min(room / channels, plan->longest + ahead)};
    reader->held.values = SB_NEW(pool, double, channels * reader->most_samples);
    SB_TRY(sb_fft_create(pool, SB_DOUBLE, sb_power_of_two(plan->segment), &reader->fft));
    double squares = 0, fourth_powers = 0;
    for (int64_t t = 0; t < plan->segment; t++) {
        const double weight = reader->taper[t] = cosine_taper(t, plan->segment, plan->taper);
        squares += weight * weight;
        fourth_powers += weight * weight * weight * weight;
    }
    reader->scale = sqrt(2 / ((double)reader->fft.length * squares));
    reader->redundancy = (double)reader->fft.length * fourth_powers / (squares * squares);
    return SB_OK;
}

sb_range sb_window_bins(const sb_window_plan *plan, double sample_rate_hz, sb_band band)
{
    const int64_t length = sb_power_of_two(plan->segment);
    const double bin_hz = sample_rate_hz / (double)length;
    return sb_between(sb_max((int64_t)(band.low_hz / bin_hz + 0.5), 1),
                      sb_min((int64_t)(band.high_hz / bin_hz + 0.5) + 1, length / 2));
}

static sb_status fetch(sb_context *context, sb_window_reader *reader, int64_t channel,
                       sb_range window, const double **samples)
{
    sb_block *held = &reader->held;
    if (channel < held->channels.first || channel >= sb_end(held->channels) ||
        sb_overlap(held->samples, window).count < window.count) {
        held->channels = sb_between(
            channel, sb_min(channel + reader->most_channels, reader->source->channel_count));
        held->samples = sb_between(window.first, sb_min(window.first + reader->most_samples,
                                                        reader->source->sample_count));
        held->stride = held->samples.count;
        SB_TRY(sb_source_read(context, reader->source, held));
    }
    *samples = (const double *)held->values + (channel - held->channels.first) * held->stride +
               (window.first - held->samples.first);
    return SB_OK;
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

static double mean(int64_t count, const double *samples)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t t = 0; t < count; t++)
        sum += samples[t];
    return sum / (double)count;
}

static void prepare_runs(const sb_window_plan *plan, const double *samples, double *prepared)
{
    memset(prepared, 0, (size_t)plan->segment * sizeof *prepared);
    for (int64_t first = 0, end = 0; first < plan->segment; first = ++end) {
        while (end < plan->segment && isfinite(samples[end]))
            end++;
        const double offset = mean(end - first, samples + first);
        for (int64_t t = first; t < end; t++)
            prepared[t] = (samples[t] - offset) * cosine_taper(t - first, end - first, plan->taper);
    }
}

static const double complex *transform(const sb_window_reader *reader, const double *samples)
{
    double *prepared = reader->fft.samples;
    const double offset = mean(reader->plan.segment, samples);
    if (isfinite(offset))
        for (int64_t t = 0; t < reader->plan.segment; t++)
            prepared[t] = (samples[t] - offset) * reader->taper[t];
    else
        prepare_runs(&reader->plan, samples, prepared);
    sb_fft_forward(&reader->fft);
    return reader->fft.spectrum;
}

sb_status sb_window_transform(sb_context *context, sb_window_reader *reader, sb_range window,
                              int64_t segments, sb_range bins, double complex *snapshots,
                              bool *live)
{
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const int64_t channels = reader->source->channel_count;
    const int64_t slack = window.count - reader->plan.segment;
    const double scale = reader->scale / sqrt((double)segments);
    for (int64_t k = 0; k < channels; k++) {
        const double *samples;
        SB_TRY(fetch(context, reader, k, window, &samples));
        live[k] = is_live(window.count, samples);
        for (int64_t n = 0; n < segments; n++) {
            const double complex *spectrum =
                transform(reader, samples + n * slack / sb_max(segments - 1, 1)) + bins.first;
            for (int64_t bin = 0; bin < bins.count; bin++)
                snapshots[(bin * segments + n) * channels + k] =
                    live[k] ? scale * spectrum[bin] : 0;
        }
    }
    return SB_OK;
}
