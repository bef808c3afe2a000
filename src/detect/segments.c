#include "detect/segments.h"

#include "core/log.h"

#include <math.h>
#include <string.h>

enum { LOWEST_BIN = 6, LONGEST_SEGMENT = 1 << 24, SEGMENTS_AT_ONCE = 64 };

static int64_t floor_div(int64_t a, int64_t b) { return a / b - (a % b < 0); }

sb_segments sb_plan_segments(const sb_source *source, sb_band band, double least_s,
                             int64_t block_hops)
{
    const double rate = source->sample_rate_hz;
    const double least = fmin(rate * fmax(least_s, LOWEST_BIN / band.low_hz), LONGEST_SEGMENT);
    sb_segments made = {.length = sb_power_of_two(sb_max((int64_t)least, 32))};
    made.block_hops = block_hops;
    made.hop = made.length / 2;
    made.bin_hz = rate / (double)made.length;
    made.bins = sb_between(sb_max(llround(band.low_hz / made.bin_hz), 1),
                           sb_min(llround(band.high_hz / made.bin_hz) + 1, made.hop));
    made.lag = sb_max((int64_t)fmin(rate / (4 * band.high_hz), (double)made.hop), 1);

    /* The offset keeps a start on, or half way between, whole samples from rounding either way. */
    const long double since_1970 = (long double)source->start * rate / SB_SECOND;
    const int64_t start = (int64_t)floorl(since_1970 + 0.237L), block = block_hops * made.hop;
    made.origin = floor_div(start, block) * block - start;
    made.hops = sb_hops_of(&made, sb_source_extent(source));
    return made;
}

sb_range sb_hops_of(const sb_segments *segments, sb_range samples)
{
    return sb_between(floor_div(samples.first - segments->origin, segments->hop),
                      floor_div(sb_end(samples) - 1 - segments->origin, segments->hop) + 1);
}

static sb_range all_blocks(const sb_segments *segments)
{
    const int64_t first =
        floor_div(segments->hops.first + segments->block_hops / 2, segments->block_hops);
    const int64_t end =
        floor_div(sb_end(segments->hops) + segments->block_hops / 2, segments->block_hops);
    return (sb_range){first, sb_max(end - first, 1)};
}

sb_range sb_blocks_of(const sb_segments *segments, sb_range hops)
{
    const sb_range all = all_blocks(segments);
    const int64_t last = sb_end(all) - 1;
    return sb_between(sb_clamp(floor_div(hops.first, segments->block_hops), all.first, last),
                      sb_clamp(floor_div(sb_end(hops) - 1, segments->block_hops), all.first, last) +
                          1);
}

sb_range sb_block_hops(const sb_segments *segments, int64_t block)
{
    const sb_range all = all_blocks(segments);
    return sb_between(block == all.first ? segments->hops.first : block * segments->block_hops,
                      block == sb_end(all) - 1 ? sb_end(segments->hops)
                                               : (block + 1) * segments->block_hops);
}

int64_t sb_longest_block(const sb_segments *segments)
{
    const sb_range all = all_blocks(segments);
    return sb_max(sb_max(sb_block_hops(segments, all.first).count,
                         sb_block_hops(segments, sb_end(all) - 1).count),
                  all.count > 2 ? segments->block_hops : 0);
}

double sb_difference_response(const sb_segments *segments, int64_t bin)
{
    return 2 - 2 * cos(2 * M_PI * (double)(bin * segments->lag) / (double)segments->length);
}

double sb_power_sine(int64_t t, int64_t count, double share)
{
    (void)share;
    const double sine = sin(M_PI * (double)t / (double)count);
    return sin(M_PI / 2 * sine * sine);
}

static int64_t capacity(const sb_segments *segments)
{
    return (SEGMENTS_AT_ONCE + 1) * segments->hop + 2 * segments->lag;
}

int64_t sb_segment_reader_bytes(const sb_segments *segments)
{
    return 4 * capacity(segments) * (int64_t)sizeof(float) +
           sb_stft_bytes(SB_SINGLE, segments->length);
}

sb_status sb_segment_reader_create(sb_pool *pool, const sb_record *record,
                                   const sb_segments *segments, sb_segment_reader *reader)
{
    sb_record single = *record;
    single.precision = SB_SINGLE;
    reader->segments = *segments;
    reader->series = SB_NEW(pool, capacity(segments), float);
    reader->spectra = SB_NEW(pool, (segments->hop + 1) * SEGMENTS_AT_ONCE, float complex);
    SB_TRY(sb_reader_create(pool, &single, capacity(segments), &reader->reader));
    const sb_stft_shape shape = {SB_SINGLE, segments->length, sb_power_sine,
                                 .simd = sb_simd_in_use()};
    return sb_stft_create(pool, shape, &reader->stft);
}

SB_VECTORISED int sb_second_difference(int64_t count, const float *x, int64_t lag, float *out)
{
    int present = 0;
#pragma omp simd reduction(+ : present)
    for (int64_t t = 0; t < count; t++) {
        const float value = (x[t] - x[t - lag]) + (x[t] - x[t + lag]);
        present += value == value;
        out[t] = value == value ? value : 0;
    }
    return present;
}

static sb_status read_some(sb_context *context, sb_segment_reader *reader, int64_t channel,
                           sb_range which, float *present)
{
    const int64_t hop = reader->segments.hop, lag = reader->segments.lag;
    const sb_range samples = {reader->segments.origin + (which.first - 1) * hop - lag,
                              (which.count + 1) * hop + 2 * lag};
    SB_TRY(sb_reader_read(context, &reader->reader, channel, samples));
    const float *x = reader->reader.samples;
    int64_t starts[SEGMENTS_AT_ONCE];
    for (int64_t n = 0, earlier = 0; n <= which.count; n++) {
        const int64_t there =
            sb_second_difference(hop, x + lag + n * hop, lag, reader->series + n * hop);
        if (n > 0) {
            starts[n - 1] = (n - 1) * hop;
            present[n - 1] = (float)(earlier + there) / (float)(2 * hop);
        }
        earlier = there;
    }
    sb_stft_transform(&reader->stft, reader->series, starts, which.count, reader->spectra,
                      SEGMENTS_AT_ONCE);
    return SB_OK;
}

sb_status sb_read_segments(sb_context *context, sb_segment_reader *reader, int64_t channel,
                           sb_range which, float complex *spectra, int64_t stride, float *present)
{
    SB_TIMED(context, SB_STAGE_TRANSFORM);
    const sb_range bins = reader->segments.bins;
    for (int64_t done = 0; done < which.count; done += SEGMENTS_AT_ONCE) {
        const sb_range some = sb_overlap((sb_range){which.first + done, SEGMENTS_AT_ONCE}, which);
        SB_TRY(read_some(context, reader, channel, some, present + done));
        for (int64_t bin = 0; bin < bins.count; bin++)
            memcpy(spectra + bin * stride + done,
                   reader->spectra + (bins.first + bin) * SEGMENTS_AT_ONCE,
                   some.count * sizeof *spectra);
    }
    return SB_OK;
}

void sb_add_segment(const sb_segment_reader *reader, const sb_fft *fft,
                    const float complex *spectrum, int64_t stride, float *samples)
{
    const sb_range bins = reader->segments.bins;
    float complex *padded = fft->spectrum;
    memset(padded, 0, fft->bins * sizeof *padded);
    for (int64_t bin = 0; bin < bins.count; bin++)
        padded[bins.first + bin] = spectrum[bin * stride] / (float)fft->length;
    sb_fft_inverse(fft);
    const float *segment = fft->samples, *taper = reader->stft.window;
#pragma omp simd
    for (int64_t t = 0; t < fft->length; t++)
        samples[t] += taper[t] * segment[t];
}
