/* Inverts every trace of a record for the layers beneath it: channels over ranks, in batches. */
#include "core/log.h"
#include "core/summary.h"
#include "layers/inverse.h"
#include "parallel/memory.h"
#include "parallel/share.h"
#include "record/sink.h"

#include <math.h>

enum { BATCH_BYTES = 16 << 20 };

static const struct {
    const char *path, *key, *label;
} quantities[SB_LAYER_QUANTITIES] = {
    [SB_REFLECTION] = {"/layers/reflection", "reflection", "reflection"},
    [SB_REFLECTION_ERROR] = {"/layers/reflection_error", "reflection_error", "+-"},
    [SB_IMPEDANCE] = {"/layers/impedance", "impedance", "impedance below"},
    [SB_IMPEDANCE_ERROR] = {"/layers/impedance_error", "impedance_error", "+-"},
    [SB_CORRELATION] = {"/layers/correlation", "correlation"},
    [SB_POWER] = {"/layers/beta", "beta"},
};

typedef struct {
    sb_context *context;
    sb_source *source;
    sb_sink *sink;
    sb_layer_inverse inverse;
    int64_t interfaces, batch;
    double *traces, *values[SB_LAYER_QUANTITIES]; /* [batch][sample or interface] */
    double *verdicts, *layers;                    /* for every channel; other ranks' are 0 */
} inversion;

static sb_status prepare(sb_pool *pool, inversion *job)
{
    sb_context *context = job->context;
    const int64_t samples = job->inverse.arrivals.samples, channels = job->source->channel_count;
    const int64_t shared = sb_layer_inverse_bytes(&job->inverse);
    job->interfaces = job->inverse.options.layers + 1;
    const int64_t each = (samples + SB_LAYER_QUANTITIES * job->interfaces) * 8;
    SB_TRY(sb_require_memory(context, "inverting a trace", sb_min(shared, INT64_MAX / 2) + each));
    job->batch = sb_clamp(sb_min(sb_job_memory(context) - shared, BATCH_BYTES) / each, 1,
                          sb_ceil_div(channels, sb_ranks(context)));
    job->traces = SB_NEW(pool, double, job->batch * samples);
    for (int i = 0; i < SB_LAYER_QUANTITIES; i++)
        job->values[i] = SB_NEW(pool, double, job->batch * job->interfaces);
    job->verdicts = SB_NEW(pool, double, channels);
    job->layers = SB_NEW(pool, double, channels);
    SB_TRY(sb_agree(context, pool->status));
    return sb_agree(context, sb_layer_inverse_prepare(pool, &job->inverse));
}

static sb_status define_results(const inversion *job)
{
    const double two_way_s = (double)job->inverse.arrivals.spacing / job->source->sample_rate_hz;
    sb_sink_text(job->sink, "/", "content", "layers");
    SB_TRY(sb_sink_channels(job->context, job->sink, job->source));
    SB_TRY(sb_sink_axis(job->context, job->sink,
                        &(sb_axis){"two_way_time", job->interfaces, "s", .step = two_way_s}));
    for (int i = 0; i < SB_LAYER_QUANTITIES; i++)
        SB_TRY(sb_sink_define(
            job->context, job->sink,
            &(sb_dataset){quantities[i].path, SB_FLOAT64, NULL, {"channel", "two_way_time"}}));
    return SB_OK;
}

static sb_status invert_batch(inversion *job, sb_range channels)
{
    SB_TIMED(job->context, SB_STAGE_SOLVE);
    const int64_t samples = job->inverse.arrivals.samples;
    const sb_block block = {channels, {0, samples}, SB_DOUBLE, samples, job->traces};
    SB_TRY(sb_agree(job->context, sb_source_read(job->context, job->source, &block)));
    for (int64_t k = 0; k < channels.count; k++) {
        sb_earth earth;
        for (int i = 0; i < SB_LAYER_QUANTITIES; i++)
            earth.values[i] = job->values[i] + k * job->interfaces;
        sb_layer_inverse_apply(&job->inverse, job->traces + k * samples, &earth);
        job->verdicts[channels.first + k] = earth.verdict;
        job->layers[channels.first + k] = (double)earth.layer;
    }
    for (int i = 0; i < SB_LAYER_QUANTITIES && job->sink; i++)
        SB_TRY(sb_sink_write(job->context, job->sink, quantities[i].path,
                             (sb_range[]){channels, {0, job->interfaces}}, job->values[i]));
    return SB_OK;
}

static sb_status invert_all(inversion *job)
{
    const int64_t channels = job->source->channel_count;
    const int64_t most = sb_ceil_div(channels, sb_ranks(job->context));
    const sb_range mine = sb_my_share(job->context, channels);
    for (int64_t done = 0; done < most; done += job->batch) {
        SB_TRY(invert_batch(job, sb_overlap(mine, (sb_range){mine.first + done, job->batch})));
        sb_progress(job->context, "Inverting", sb_min(done + job->batch, most), most);
    }
    sb_sum(job->context, job->verdicts, channels);
    sb_sum(job->context, job->layers, channels);
    return SB_OK;
}

static const char *explain(sb_pool *pool, const inversion *job, sb_trace_verdict verdict,
                           double layer)
{
    if (verdict == SB_EARTH_UNUSABLE)
        return "is all zeros or has missing samples where the layers echo, so it tells nothing";
    if (verdict == SB_EARTH_UNEXPLAINED)
        return "has over a quarter of its energy outside echoes of the wavelet: check --wavelet, "
               "--layer-samples and the trace's start, or state its --noise-level";
    if (verdict == SB_EARTH_CUT_SHORT)
        return "has not died away by its end, which biases the last coefficient: on land, give a "
               "longer trace with less noise";
    if (verdict == SB_EARTH_ILL_CONDITIONED)
        return sb_format(pool,
                         "is ill-conditioned: so little energy returns from layer %.0f down that "
                         "rounding alone may move a coefficient by over 1e-8",
                         layer);
    if (job->inverse.options.land)
        return "gives no last coefficient: the surface must reflect, and the wavelet have the "
               "trace's scale";
    return sb_format(pool,
                     "stopped at layer %.0f, where the matrix turns indefinite; the layers above "
                     "are kept. The cause is noise, contrasts so strong as to be ill-conditioned, "
                     "or a wavelet that is wrong in scale or time",
                     layer);
}

/* One warning for each kind of trouble. Returns the number of traces that had any. */
static int64_t warn(sb_pool *pool, const inversion *job)
{
    const int64_t channels = job->source->channel_count;
    int64_t troubled = 0;
    for (sb_trace_verdict verdict = SB_EARTH_UNUSABLE; verdict < SB_EARTH_VERDICTS; verdict++) {
        int64_t count = 0, first = 0;
        for (int64_t k = channels - 1; k >= 0; k--)
            if (job->verdicts[k] == verdict) {
                count++;
                first = k;
            }
        const char *what = explain(pool, job, verdict, job->layers[first]);
        if (what && count > 0 && channels == 1)
            sb_warn(job->context, "the trace %s", what);
        else if (what && count > 0)
            sb_warn(job->context, "%s %s (%lld of %lld traces are like this)",
                    job->source->channels[first].id, what, (long long)count, (long long)channels);
        troubled += count;
    }
    return troubled;
}

static bool is_known(const inversion *job, sb_layer_quantity quantity)
{
    const bool is_error = quantity == SB_REFLECTION_ERROR || quantity == SB_IMPEDANCE_ERROR;
    return is_error ? job->inverse.options.noise_level > 0
                    : quantity != SB_IMPEDANCE || !job->inverse.options.land;
}

/* Rank 0 holds a lone trace's values. JSON has a list of each, and a person gets a table. */
static void summarise_trace(sb_pool *pool, const inversion *job)
{
    const bool stopped = job->verdicts[0] == SB_EARTH_INDEFINITE;
    const int64_t rows = stopped ? (int64_t)job->layers[0] : job->interfaces;
    sb_column columns[1 + SB_LAYER_QUANTITIES] = {{"interface", "interface", "%.0f"}};
    const double *shown[1 + SB_LAYER_QUANTITIES] = {NULL};
    int count = 1;
    sb_summarise_number(job->context, "stopped_at_layer", stopped ? "Stopped at layer" : NULL,
                        "%.0f", stopped ? job->layers[0] : NAN);
    for (sb_layer_quantity i = 0; i < SB_LAYER_QUANTITIES; i++) {
        if (is_known(job, i))
            sb_summarise_numbers(job->context, quantities[i].key, NULL, "",
                                 (sb_numbers){job->values[i], rows});
        if (is_known(job, i) && quantities[i].label) {
            shown[count] = job->values[i];
            columns[count++] = (sb_column){quantities[i].key, quantities[i].label, "%#.6g"};
        }
    }
    sb_cell *cells = SB_NEW(pool, sb_cell, rows * count);
    for (int64_t i = 0; cells && i < rows * count; i++) {
        const int64_t row = i / count;
        cells[i].number = i % count ? shown[i % count][row] : (double)row;
    }
    if (cells)
        sb_summarise_table(job->context, "interfaces", "From the surface down", columns, count,
                           cells, rows);
}

static sb_status report(sb_context *context, const inversion *job)
{
    SB_POOL(pool, context);
    const int64_t channels = job->source->channel_count;
    int64_t usable = 0;
    for (int64_t k = 0; k < channels; k++)
        usable += job->verdicts[k] != SB_EARTH_UNUSABLE;
    SB_REQUIRE(context, usable > 0, "%s trace %s: check the input, or ask for more --layers",
               channels > 1 ? "every" : "the", explain(&pool, job, SB_EARTH_UNUSABLE, 0));
    const int64_t troubled = warn(&pool, job);
    sb_summarise_number(context, "layers", "Layers", "%.0f", (double)job->inverse.options.layers);
    if (channels == 1) {
        summarise_trace(&pool, job);
    } else {
        sb_summarise_number(context, "channels", "Traces", "%.0f", (double)channels);
        sb_summarise_number(context, "troubled_channels", "With warnings", "%.0f",
                            (double)troubled);
    }
    return sb_agree(context, pool.status);
}

sb_status sb_layers_invert(sb_context *context, sb_source *source,
                           const sb_layers_invert_options *options, sb_sink *sink)
{
    SB_POOL(pool, context);
    inversion job = {.context = context, .source = source, .sink = sink};
    SB_REQUIRE(context, sink || source->channel_count == 1,
               "the layers of %lld traces need a file: add -o OUT.h5, or pick one with --channels",
               (long long)source->channel_count);
    SB_TRY(sb_layer_inverse_plan(context, options, source->sample_count, &job.inverse));
    SB_TRY(prepare(&pool, &job));
    if (sink)
        SB_TRY(define_results(&job));
    SB_TRY(invert_all(&job));
    return report(context, &job);
}
