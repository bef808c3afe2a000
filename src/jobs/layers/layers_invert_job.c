/* Inverts every trace of a record for the layers beneath it: channels over ranks, in batches. */
#include "core/log.h"
#include "layers/inverse.h"
#include "parallel/driver.h"
#include "results/rows.h"

#include <math.h>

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
    const int64_t each = (samples + (SB_LAYER_QUANTITIES + 1) * job->interfaces) * 8;
    SB_TRY(sb_require_memory(context, "inverting a trace", sb_min(shared, INT64_MAX / 2) + each));
    job->batch = sb_items_at_once(context, shared, each, sb_ceil_div(channels, sb_ranks(context)));
    job->traces = SB_NEW(pool, job->batch * samples, double);
    for (int i = 0; i < SB_LAYER_QUANTITIES; i++)
        job->values[i] = SB_NEW(pool, job->batch * job->interfaces, double);
    job->verdicts = SB_NEW(pool, channels, double);
    job->layers = SB_NEW(pool, channels, double);
    SB_TRY(sb_agree(context, pool->status));
    return sb_agree(context, sb_layer_inverse_prepare(pool, &job->inverse));
}

/* A row for each interface of the first few traces in the batch. */
static sb_rows describe(const inversion *job, int64_t traces)
{
    double *const *values = job->values;
    return (sb_rows){
        traces * job->interfaces,
        {
            [1 + SB_REFLECTION] = {{"reflection", "reflection", "%#.6g"}, values[SB_REFLECTION]},
            [1 + SB_REFLECTION_ERROR] = {{"reflection_error", "+-", "%#.6g"},
                                         values[SB_REFLECTION_ERROR]},
            [1 + SB_IMPEDANCE] = {{"impedance", "impedance below", "%#.6g"}, values[SB_IMPEDANCE]},
            [1 + SB_IMPEDANCE_ERROR] = {{"impedance_error", "+-", "%#.6g"},
                                        values[SB_IMPEDANCE_ERROR]},
            [1 + SB_CORRELATION] = {{"correlation", NULL, "%g"}, values[SB_CORRELATION]},
            [1 + SB_POWER] = {{"beta", NULL, "%g"}, values[SB_POWER]},
        }};
}

static sb_status define_results(const inversion *job)
{
    const double two_way_s = (double)job->inverse.arrivals.spacing / job->source->sample_rate_hz;
    sb_sink_text(job->sink, "/", "content", "layers");
    SB_TRY(sb_sink_channels(job->context, job->sink, job->source));
    SB_TRY(sb_sink_axis(job->context, job->sink,
                        &(sb_axis){"two_way_time", job->interfaces, "s", .step = two_way_s}));
    const sb_rows rows = describe(job, 0);
    return sb_define_rows(job->context, job->sink, &rows,
                          (sb_dataset){"/layers", .axes = {"channel", "two_way_time"}});
}

static sb_status invert_batch(inversion *job, sb_range channels)
{
    SB_TIMED(job->context, SB_STAGE_SOLVE);
    const int64_t samples = job->inverse.arrivals.samples;
    const sb_block block = {channels, {0, samples}, SB_DOUBLE, samples, job->traces};
    SB_TRY(sb_source_read(job->context, job->source, &block));
    for (int64_t k = 0; k < channels.count; k++) {
        sb_earth earth;
        for (int i = 0; i < SB_LAYER_QUANTITIES; i++)
            earth.values[i] = job->values[i] + k * job->interfaces;
        sb_layer_inverse_apply(&job->inverse, job->traces + k * samples, &earth);
        job->verdicts[channels.first + k] = earth.verdict;
        job->layers[channels.first + k] = (double)earth.layer;
    }
    return SB_OK;
}

static sb_status invert_all(inversion *job)
{
    const int64_t channels = job->source->channel_count;
    sb_driver run = {job->context, "Inverting", {0, channels}, job->batch, SB_BY_OWNER};
    while (sb_next_block(&run)) {
        SB_TRY(sb_finish_block(&run, invert_batch(job, run.own)));
        const sb_rows rows = describe(job, run.own.count);
        if (job->sink)
            SB_TRY(sb_write_rows(job->context, job->sink, &rows, "/layers",
                                 (sb_range[]){run.own, {0, job->interfaces}}));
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
static sb_status summarise_trace(sb_pool *pool, const inversion *job)
{
    const bool stopped = job->verdicts[0] == SB_EARTH_INDEFINITE;
    sb_rows rows = describe(job, 1);
    rows.count = stopped ? (int64_t)job->layers[0] : job->interfaces;
    double *numbers = SB_NEW(pool, rows.count, double);
    SB_TRY(pool->status);
    for (int64_t row = 0; row < rows.count; row++)
        numbers[row] = (double)row;
    rows.fields[0] = (sb_field){{"interface", "interface", "%.0f"}, numbers};
    sb_summarise_number(job->context, "stopped_at_layer", stopped ? "Stopped at layer" : NULL,
                        "%.0f", stopped ? job->layers[0] : NAN);
    for (sb_layer_quantity i = 0; i < SB_LAYER_QUANTITIES; i++) {
        sb_column *column = &rows.fields[1 + i].column;
        if (is_known(job, i))
            sb_summarise_numbers(job->context, column->key, NULL, "",
                                 (sb_numbers){job->values[i], rows.count});
        if (!is_known(job, i) || !column->heading)
            column->key = NULL;
    }
    return sb_summarise_rows(job->context, "interfaces", "From the surface down", &rows);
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
    if (channels == 1)
        return sb_agree(context, summarise_trace(&pool, job));
    sb_summarise_number(context, "channels", "Traces", "%.0f", (double)channels);
    sb_summarise_number(context, "troubled_channels", "With warnings", "%.0f", (double)troubled);
    return sb_agree(context, pool.status);
}

sb_status sb_layers_invert(sb_context *context, sb_source *source,
                           const sb_layers_invert_options *options, sb_sink *sink)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, source, "inverting for layers needs a source");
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
