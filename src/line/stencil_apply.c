/* Convolution by overlap-save in time, through the distributed two-dimensional transform. A grid's
 * rows are laid end to end with zeros between them, which makes its convolution one along a line.
 */
#include "core/log.h"
#include "core/summary.h"
#include "line/stencil.h"
#include "numeric/fft.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "parallel/fft_2d.h"

#include <math.h>
#include <string.h>

/* Four arrays of the transform's size are held: the data, the operator's spectrum, the output and
 * FFTW's work space. */
enum { FFT_COPIES = 4, CACHED_BYTES = 4 << 20, SHORTEST_CHUNK = 2048 };
enum { INPUT_POWER, OUTPUT_POWER, MISSING, TOTALS };

typedef struct {
    sb_context *context;
    sb_source *source;
    int64_t columns, pitch; /* channels in a row of the grid, without and with padding */
    sb_range lags;          /* in time */
    sb_fft_2d fft;
    sb_range channels; /* that lie in this rank's rows */
    void *spectrum, *output;
    double *trace, totals[TOTALS];
} convolution;

static int64_t farthest(const sb_stencil *stencil, int axis)
{
    const sb_range reach = sb_stencil_reach(stencil, axis);
    return sb_max(-reach.first, sb_end(reach) - 1);
}

static int64_t channels_before(const convolution *job, int64_t row)
{
    return sb_min(row / job->pitch * job->columns + sb_min(row % job->pitch, job->columns),
                  job->source->channel_count);
}

static void *value_at(const convolution *job, int64_t row, int64_t sample)
{
    const sb_fft_2d *fft = &job->fft;
    return sb_real_at(fft->values, fft->precision,
                      (row - fft->own_rows.first) * 2 * fft->bins + sample);
}

static void *channel_at(const convolution *job, int64_t channel, int64_t sample)
{
    return value_at(job, channel / job->columns * job->pitch + channel % job->columns, sample);
}

/* The transform is several times as long as the operator. It is longer if it then still fits in
 * cache, and shorter if memory is short. */
static int64_t choose_length(const convolution *job, sb_precision precision, int64_t rows)
{
    const int64_t lags = job->lags.count, memory = sb_job_memory(job->context) / FFT_COPIES;
    const int64_t cached = CACHED_BYTES / sb_fft_2d_bytes(job->context, precision, rows, 64) * 64;
    int64_t length = sb_power_of_two(sb_max(sb_max(4 * lags, cached), SHORTEST_CHUNK));
    while (length >= 4 * lags && sb_fft_2d_bytes(job->context, precision, rows, length) > memory)
        length /= 2;
    return sb_min(length, sb_fast_length(job->source->sample_count + lags - 1));
}

static void transform_stencil(const convolution *job, const sb_stencil *stencil)
{
    const sb_fft_2d *fft = &job->fft;
    for (int64_t i = 0; i < sb_stencil_count(stencil); i++) {
        const int64_t lag = sb_stencil_lag(stencil, i, SB_ACROSS) * job->pitch +
                            sb_stencil_lag(stencil, i, SB_ALONG);
        const int64_t row = (lag % fft->rows + fft->rows) % fft->rows;
        const double value = stencil->coefficients[i] / (double)(fft->rows * fft->samples);
        if (row >= fft->own_rows.first && row < sb_end(fft->own_rows))
            sb_convert(
                1, SB_DOUBLE, &value, fft->precision,
                value_at(job, row, sb_stencil_lag(stencil, i, SB_IN_TIME) - job->lags.first));
    }
    sb_fft_2d_forward(fft);
    memcpy(job->spectrum, fft->values, sb_fft_2d_spectrum_bytes(fft));
}

static sb_status prepare(sb_pool *pool, convolution *job, const sb_mesh *mesh,
                         const sb_stencil *stencil, sb_precision precision)
{
    job->columns = mesh->count[SB_ALONG];
    job->pitch = job->columns + farthest(stencil, SB_ALONG);
    job->lags = sb_stencil_reach(stencil, SB_IN_TIME);
    const int64_t rows =
        sb_fast_length((mesh->count[SB_ACROSS] + farthest(stencil, SB_ACROSS)) * job->pitch);
    const int64_t length = choose_length(job, precision, rows);
    const int64_t bytes = sb_fft_2d_bytes(job->context, precision, rows, length);
    SB_TRY(sb_require_memory(job->context, "this operator", sb_product(bytes, FFT_COPIES)));
    SB_TRY(sb_fft_2d_create(pool, precision, rows, length, &job->fft));
    job->channels = sb_between(channels_before(job, job->fft.own_rows.first),
                               channels_before(job, sb_end(job->fft.own_rows)));
    job->spectrum = sb_allocate(pool, sb_fft_2d_spectrum_bytes(&job->fft), 1);
    job->output = sb_allocate(pool, job->channels.count * length, sb_real_bytes(precision));
    job->trace = SB_NEW(pool, 2 * length, double);
    SB_TRY(sb_agree(job->context, pool->status));
    transform_stencil(job, stencil);
    return SB_OK;
}

static void *block_row(const sb_block *block, int64_t k, int64_t sample)
{
    return sb_real_at(block->values, block->precision, k * block->stride + sample);
}

/* Missing samples, and those beyond the record, count as zeros. */
static void load(const convolution *job, const sb_block *block)
{
    const sb_fft_2d *fft = &job->fft;
    memset(fft->values, 0, fft->own_rows.count * 2 * fft->bins * sb_real_bytes(fft->precision));
    for (int64_t k = 0; k < job->channels.count; k++) {
        sb_convert(fft->samples, fft->precision, block_row(block, k, 0), SB_DOUBLE, job->trace);
        for (int64_t t = 0; t < fft->samples; t++)
            job->trace[t] = isfinite(job->trace[t]) ? job->trace[t] : 0;
        sb_convert(fft->samples, SB_DOUBLE, job->trace, fft->precision,
                   channel_at(job, job->channels.first + k, 0));
    }
}

/* Replaces the block's inputs by the outputs, which are missing wherever the inputs were. */
static void unload(convolution *job, const sb_block *block, int64_t count)
{
    const sb_precision precision = block->precision;
    double *in = job->trace, *out = job->trace + count, before = 0, after = 0, missing = 0;
    for (int64_t k = 0; k < job->channels.count; k++) {
        sb_convert(count, precision, block_row(block, k, sb_end(job->lags) - 1), SB_DOUBLE, in);
        sb_convert(count, precision, channel_at(job, job->channels.first + k, job->lags.count - 1),
                   SB_DOUBLE, out);
        for (int64_t t = 0; t < count; t++) {
            if (isfinite(in[t])) {
                before += in[t] * in[t];
                after += out[t] * out[t];
            } else {
                out[t] = NAN;
                missing++;
            }
        }
        sb_convert(count, SB_DOUBLE, out, precision,
                   sb_real_at(block->values, precision, k * count));
    }
    job->totals[INPUT_POWER] += before;
    job->totals[OUTPUT_POWER] += after;
    job->totals[MISSING] += missing;
}

static sb_status filter_chunk(convolution *job, const sb_driver *run, sb_sink *sink)
{
    const sb_range samples = run->block;
    SB_TIMED(job->context, SB_STAGE_FILTER);
    const int64_t length = job->fft.samples;
    const sb_block block = {job->channels,
                            {samples.first - (sb_end(job->lags) - 1), length},
                            job->fft.precision,
                            length,
                            job->output};
    SB_TRY(sb_finish_block(run, sb_source_read(job->context, job->source, &block)));
    load(job, &block);
    sb_fft_2d_convolve(&job->fft, job->spectrum);
    unload(job, &block, samples.count);
    return sb_sink_write(job->context, sink, "/waveforms", (sb_range[]){job->channels, samples},
                         job->output);
}

sb_status sb_apply_stencil(sb_context *context, sb_source *source, const sb_mesh *mesh,
                           const sb_stencil *stencil, sb_precision precision, sb_sink *sink)
{
    SB_POOL(pool, context);
    convolution job = {.context = context, .source = source};
    SB_TRY(prepare(&pool, &job, mesh, stencil, precision));
    SB_TRY(sb_sink_waveforms(context, sink, source, "/waveforms", "channel", precision));
    const int64_t hop = job.fft.samples - (job.lags.count - 1);
    for (sb_driver run = {context, "Filtering", {0, source->sample_count}, hop};
         sb_next_block(&run);)
        SB_TRY(filter_chunk(&job, &run, sink));
    sb_sum(context, job.totals, TOTALS);
    SB_REQUIRE(context, isfinite(job.totals[OUTPUT_POWER]),
               "the output overflows: scale the operator down, or use --precision double");
    if (job.totals[MISSING] > 0)
        sb_warn(context,
                "%.0f missing samples stay missing, and count as zeros for their neighbours",
                job.totals[MISSING]);
    sb_summarise_number(context, "power_change_db", "Change of power", "%.1f dB",
                        sb_decibels(job.totals[OUTPUT_POWER] / job.totals[INPUT_POWER]));
    return SB_OK;
}
