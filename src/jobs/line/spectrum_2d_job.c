/* A line's power against wavenumber and frequency: the mean periodogram of half-overlapped
 * segments, through the distributed two-dimensional transform. */
#include "core/log.h"
#include "core/summary.h"
#include "line/mesh.h"
#include "numeric/fft.h"
#include "numeric/taper.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "parallel/fft_2d.h"

#include <math.h>
#include <seisbeam/line.h>
#include <string.h>

enum { USUAL_LENGTH = 1024, LONGEST_WHOLE = 4096, SHORTEST = 4, FEWEST_WAVENUMBERS = 64 };
enum { ARRAY_COPIES = 3 }; /* the transform, the power, and FFTW's work space */
enum { TAPER_ENERGY, LEFT_OUT, TOTALS };

typedef struct {
    sb_context *context;
    sb_source *source;
    sb_mesh mesh;
    sb_fft_2d fft;
    int64_t length, segments;
    double share; /* of each axis that is tapered */
    double *taper, *trace;
    double *power; /* [wavenumber][own bin] */
    double totals[TOTALS];
} periodogram;

static sb_status plan(periodogram *job, const sb_spectrum_2d_options *options)
{
    const int64_t samples = job->source->sample_count;
    SB_TRY(sb_agree(job->context, sb_find_mesh(job->context, job->source, &job->mesh)));
    SB_REQUIRE(job->context, !sb_is_grid(&job->mesh),
               "these channels form a grid: take one row of %lld with --channels, or use fk",
               (long long)job->mesh.count[SB_ALONG]);
    job->share = options->taper != 0 ? options->taper : 0.5;
    SB_REQUIRE(job->context, job->share > 0 && job->share <= 1, "--taper is a share, up to 1");
    job->length = samples <= LONGEST_WHOLE ? samples : USUAL_LENGTH;
    if (options->length.samples != 0 || options->length.seconds != 0)
        job->length = sb_length_samples(options->length, job->source->sample_rate_hz);
    SB_REQUIRE(job->context, job->length >= SHORTEST && job->length <= samples,
               "--length is %lld samples, and must be from %d to the record's %lld",
               (long long)job->length, SHORTEST, (long long)samples);
    job->segments = 1 + sb_ceil_div(samples - job->length, job->length / 2);
    return SB_OK;
}

static sb_status prepare(sb_pool *pool, periodogram *job, sb_precision precision)
{
    const int64_t rows = sb_fast_length(sb_max(job->source->channel_count, FEWEST_WAVENUMBERS));
    const int64_t padded = sb_fast_length(job->length);
    SB_TRY(sb_require_memory(
        job->context, "a segment of this --length",
        sb_product(sb_fft_2d_bytes(job->context, precision, rows, padded), ARRAY_COPIES)));
    SB_TRY(sb_fft_2d_create(pool, precision, rows, padded, &job->fft));
    job->taper = SB_NEW(pool, job->length, double);
    job->trace = SB_NEW(pool, job->length, double);
    job->power = SB_NEW(pool, rows * job->fft.own_bins.count, double);
    SB_TRY(sb_agree(job->context, pool->status));
    for (int64_t t = 0; t < job->length; t++)
        job->taper[t] = sb_tukey(t, job->length, job->share);
    return SB_OK;
}

/* Removes a channel's mean and tapers it, or zeroes it if it has a gap. */
static void condition(periodogram *job, int64_t channel, void *row)
{
    double *trace = job->trace;
    sb_convert(job->length, job->fft.precision, row, SB_DOUBLE, trace);
    const double mean = sb_mean(job->length, trace);
    const double weight =
        isfinite(mean) ? sb_tukey(channel, job->source->channel_count, job->share) : 0;
    for (int64_t t = 0; t < job->length; t++)
        trace[t] = weight > 0 ? (trace[t] - mean) * weight * job->taper[t] : 0;
    sb_convert(job->length, SB_DOUBLE, trace, job->fft.precision, row);
    job->totals[TAPER_ENERGY] += weight * weight;
    job->totals[LEFT_OUT] += !isfinite(mean);
}

static void add_power(const periodogram *job)
{
    const sb_fft_2d *fft = &job->fft;
    double *power = job->power;
    for (int64_t k = 0; k < fft->rows; k++) {
        const int64_t row = sb_wavenumber_row(k, fft->rows) * fft->row_stride;
        for (int64_t bin = 0; bin < fft->own_bins.count; bin++) {
            const void *at =
                sb_real_at(fft->values, fft->precision, 2 * (row + bin * fft->bin_stride));
            for (int part = 0; part < 2; part++) {
                const double value = fft->precision == SB_SINGLE ? ((const float *)at)[part]
                                                                 : ((const double *)at)[part];
                *power += value * value;
            }
            power++;
        }
    }
}

/* Segments are spread evenly, so that the last ends with the record. */
static sb_status add_segment(periodogram *job, int64_t segment)
{
    const sb_fft_2d *fft = &job->fft;
    const double hop =
        (double)(job->source->sample_count - job->length) / (double)sb_max(job->segments - 1, 1);
    const sb_block block = {sb_overlap(fft->own_rows, (sb_range){0, job->source->channel_count}),
                            {llround((double)segment * hop), job->length},
                            fft->precision,
                            2 * fft->bins,
                            fft->values};
    memset(fft->values, 0, fft->own_rows.count * block.stride * sb_real_bytes(fft->precision));
    SB_TRY(sb_agree(job->context, sb_source_read(job->context, job->source, &block)));
    for (int64_t k = 0; k < block.channels.count; k++)
        condition(job, block.channels.first + k,
                  sb_real_at(block.values, block.precision, k * block.stride));
    sb_fft_2d_forward(fft);
    add_power(job);
    return SB_OK;
}

/* To a density that is one-sided in frequency, and whose integral is the mean square. */
static void scale(const periodogram *job)
{
    const sb_range bins = job->fft.own_bins;
    const double density =
        job->mesh.step[SB_ALONG] * job->mesh.step[SB_IN_TIME] /
        (job->totals[TAPER_ENERGY] * sb_dot(job->length, job->taper, job->taper));
    for (int64_t i = 0; i < job->fft.rows * bins.count; i++) {
        const int64_t bin = bins.first + i % bins.count;
        job->power[i] *= bin == 0 || bin == job->fft.bins - 1 ? density : 2 * density;
    }
}

static void summarise_peak(const periodogram *job)
{
    const sb_fft_2d *fft = &job->fft;
    double mine = -1, place = INFINITY;
    for (int64_t i = 0; i < fft->rows * fft->own_bins.count; i++)
        if (job->power[i] > mine) {
            const int64_t k = i / fft->own_bins.count,
                          bin = fft->own_bins.first + i % fft->own_bins.count;
            mine = job->power[i];
            place = (double)(k * fft->bins + bin);
        }
    double greatest = mine;
    sb_greatest_at(job->context, &greatest, &place);
    place = greatest > 0 ? place : NAN;
    const double hz =
        fmod(place, (double)fft->bins) / (double)fft->samples / job->mesh.step[SB_IN_TIME];
    const double cycles = floor(place / (double)fft->bins) / (double)fft->rows - 0.5;
    const double per_km = job->mesh.placed ? cycles / job->mesh.step[SB_ALONG] : NAN;
    sb_summarise_number(job->context, "peak_frequency_hz", "Peak frequency", "%.4g Hz", hz);
    sb_summarise_number(job->context, "peak_wavenumber_per_km", "Peak wavenumber", "%.4g /km",
                        per_km);
    sb_summarise_number(job->context, "peak_slowness_s_per_km", "Peak slowness", "%.4g s/km",
                        per_km / hz);
}

static sb_status store(sb_pool *pool, const periodogram *job, sb_sink *sink)
{
    const char *units =
        sb_format(pool, "(%s)^2/Hz/(%s)", job->source->units, sb_wavenumber_units(&job->mesh));
    SB_TRY(sb_agree(job->context, pool->status));
    sb_sink_text(sink, "/", "content", "line_spectrum");
    SB_TRY(sb_sink_channels(job->context, sink, job->source));
    SB_TRY(sb_sink_mesh_axis(job->context, sink, &job->mesh, SB_ALONG, job->fft.rows));
    SB_TRY(sb_sink_mesh_axis(job->context, sink, &job->mesh, SB_IN_TIME, job->fft.samples));
    SB_TRY(sb_sink_define(
        job->context, sink,
        &(sb_dataset){"/spectrum/psd", SB_FLOAT64, units, {"wavenumber", "frequency"}}));
    return sb_sink_write(job->context, sink, "/spectrum/psd",
                         (sb_range[]){{0, job->fft.rows}, job->fft.own_bins}, job->power);
}

sb_status sb_spectrum_2d(sb_context *context, sb_source *source,
                         const sb_spectrum_2d_options *options, sb_sink *sink)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, source && sink, "a two-dimensional spectrum needs a source and a sink");
    periodogram job = {.context = context, .source = source};
    SB_TRY(plan(&job, options));
    SB_TRY(prepare(&pool, &job, options->precision));
    for (sb_driver run = {context, "Transforming", {0, job.segments}, 1}; sb_next_block(&run);)
        SB_TRY(sb_finish_block(&run, add_segment(&job, run.block.first)));
    sb_sum(context, job.totals, TOTALS);
    SB_REQUIRE(context, job.totals[TAPER_ENERGY] > 0,
               "every channel has missing samples in every segment: lower --length");
    if (job.totals[LEFT_OUT] > 0)
        sb_warn(context,
                "%.0f of %lld segments of channels have missing samples, and count as zeros",
                job.totals[LEFT_OUT], (long long)job.segments * source->channel_count);
    scale(&job);
    sb_summarise_number(context, "channels", "Channels", "%.0f", (double)source->channel_count);
    sb_summarise_number(context, "segments", "Segments", "%.0f", (double)job.segments);
    summarise_peak(&job);
    return store(&pool, &job, sink);
}
