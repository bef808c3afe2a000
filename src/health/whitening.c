/* The whitening filter flattens the geometric mean of the probes' spectra. Unlike the arithmetic
 * mean, that is not taken over by one loud channel or by an earthquake in the window. Each channel
 * is probed at times of its own, since noise that they share would otherwise be seen only a few
 * times. */
#include "health/whitening.h"

#include "health/dropouts.h"
#include "numeric/levinson.h"
#include "numeric/stft.h"
#include "numeric/vector.h"
#include "parallel/share.h"
#include "parallel/summable.h"
#include "record/reader.h"

#include <complex.h>
#include <math.h>

enum {
    PROBE_SAMPLES = 512,
    BINS = PROBE_SAMPLES / 2 + 1,
    FEWEST_PROBES = 4,
    MOST_PROBES = 32,
    ALL_PROBES = 1024,
    DECADES = 80
};

/* The mean of a periodogram over its geometric mean: e to the power of Euler's constant. */
static const double LOG_BIAS = 1.781;

/* On an offset of this many of their usual steps, samples are rounded to a 1000th of a step in
 * single precision. */
static const double LARGE_OFFSET = 1e4;

/* What lies so many decades under a wave on most channels is rounding error, not noise. */
enum { ROUNDING_DECADES = 7 };

typedef struct {
    double log_power[BINS], spectra; /* the sums, and how many terms each has */
    double by_decade[DECADES];       /* how many probes have steps of each size */
    sb_probes counts;
} probe_sums;

/* A few missing samples take the value before them, so that a record riddled with gaps has probes.
 */
static void add_probe(const sb_stft *stft, double *x, bool transformed, probe_sums *sums)
{
    const int64_t count = stft->shape.length;
    int64_t run = 1, longest_run = 1, missing = 0;
    double steps = 0;
    for (int64_t t = 1; t < count; t++) {
        missing += isnan(x[t]) != 0;
        x[t] = isnan(x[t]) ? x[t - 1] : x[t];
        run = x[t] == x[t - 1] ? run + 1 : 1;
        longest_run = sb_max(longest_run, run);
        steps += fabs(x[t] - x[t - 1]);
    }
    sums->counts.taken++;
    if (isnan(x[0]) || 10 * missing > count)
        return;
    if (longest_run >= sb_min(SB_FLAT_SAMPLES, count)) {
        sums->counts.flat += sb_summable(2 * (double)longest_run / (double)count - 1);
        return;
    }
    sums->counts.large_offsets += fabs(x[0]) > LARGE_OFFSET * steps / (double)count;
    if (steps < SB_FULL_SCALE) /* else it may hold a marker */
        sums->by_decade[(int)fmax(log10(steps) + DECADES - 10, 0)]++;
    sums->counts.live++;
    if (!transformed)
        return;
    const double complex *spectrum = sb_stft_segment(stft, x, sb_mean(count, x));
    const double floor = 1e-12 * sb_dot(count, stft->fft.samples, stft->fft.samples) + 1e-300;
    for (int64_t b = 0; b < BINS; b++)
        sums->log_power[b] += sb_summable(log(sb_squared(spectrum[b]) + floor));
    sums->spectra++;
}

static sb_status take_probes(sb_pool *pool, const sb_spans *windows, sb_source *source,
                             probe_sums *sums)
{
    const sb_range channels = sb_my_share(pool->context, source->channel_count);
    const int64_t length = sb_min(PROBE_SAMPLES, sb_spans_longest(windows)),
                  total = sb_spans_total(windows);
    const int64_t probes = sb_min(
        sb_clamp(ALL_PROBES / source->channel_count, FEWEST_PROBES, MOST_PROBES), total / length);
    const sb_stft_shape shape = {SB_DOUBLE,  length,      sb_tukey,
                                 .share = 1, .energy = 1, .padded = PROBE_SAMPLES};
    sb_stft stft;
    SB_TRY(sb_stft_create(pool, shape, &stft));
    sb_reader reader;
    SB_TRY(sb_reader_create(pool, &(sb_record){source, SB_DOUBLE}, length, &reader));
    const int64_t times = probes * source->channel_count;
    for (int64_t k = channels.first; k < sb_end(channels); k++) {
        const double earlier = sums->counts.live;
        for (int64_t i = k; i < times; i += source->channel_count) {
            const double before = (double)(total - length) * ((double)i + 0.5) / (double)times;
            SB_TRY(sb_reader_read(pool->context, &reader, k,
                                  (sb_range){sb_spans_index(windows, (int64_t)before), length}));
            /* In a large array, one spectrum from each channel is plenty. */
            add_probe(&stft, reader.samples,
                      source->channel_count < ALL_PROBES || i / source->channel_count == k % probes,
                      sums);
        }
        sums->counts.live_channels +=
            probes >= FEWEST_PROBES && sums->counts.live - earlier == (double)probes;
    }
    return SB_OK;
}

static bool is_rounding(const probe_sums *sums, int64_t channels)
{
    int usual = 0;
    double fainter = 0, far_louder = 0;
    while (usual < DECADES && 2 * (fainter += sums->by_decade[usual]) < sums->counts.live)
        usual++;
    for (int decade = usual + ROUNDING_DECADES + 1; decade < DECADES; decade++)
        far_louder += sums->by_decade[decade];
    return 2 * far_louder > (double)channels;
}

sb_status sb_probe_record(sb_context *context, sb_source *source, const sb_spans *windows,
                          int64_t order, double *whitening, sb_probes *probes)
{
    SB_POOL(pool, context);
    probe_sums sums = {0};
    sb_fft fft;
    SB_TRY(sb_agree(context, sb_fft_create(&pool, SB_DOUBLE, PROBE_SAMPLES, &fft)));
    SB_TRY(sb_agree(context, take_probes(&pool, windows, source, &sums)));
    sb_sum(context, (double *)&sums, sizeof sums / sizeof(double));
    *probes = sums.counts;

    for (int64_t b = 0; b < BINS; b++)
        ((double complex *)fft.spectrum)[b] =
            LOG_BIAS * exp(sums.log_power[b] / fmax(sums.spectra, 1)) / PROBE_SAMPLES;
    sb_fft_inverse(&fft);
    double *autocorrelation = fft.samples;
    autocorrelation[0] *= 1 + 1e-7; /* whitening more than 70 dB would only lift rounding errors */
    const int64_t taps = order + 1;
    sb_levinson(taps, autocorrelation, whitening, NULL, NULL);
    const double power = sb_dot(taps, autocorrelation, whitening);
    /* Rounded to floats, the filter is the same whichever precision it is applied in. */
    for (int64_t j = 0; j < taps && power > 0; j++)
        whitening[j] = (float)(whitening[j] / sqrt(power));
    if (is_rounding(&sums, source->channel_count))
        *probes = (sb_probes){probes->taken, .flat = probes->flat + probes->live};
    return SB_OK;
}
