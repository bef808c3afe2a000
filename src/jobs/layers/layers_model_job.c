/* The response of a layered earth. It is one trace, so every rank computes it. */
#include "core/summary.h"
#include "layers/arrivals.h"
#include "layers/lattice.h"
#include "numeric/random.h"
#include "parallel/memory.h"
#include "parallel/team.h"

#include <math.h>
#include <seisbeam/convert.h>
#include <seisbeam/layers.h>

enum { MOST_SAMPLES = 10000000, LONGEST_PRINTED = 1000, BYTES_PER_SAMPLE = 96 };
static const double MOST_WORK = 1e11; /* arrivals times the layers or wavelet samples for each */

static sb_status check_options(sb_context *context, const sb_layers_model_options *options)
{
    const sb_numbers reflection = options->reflection;
    SB_REQUIRE(context, reflection.count > 0, "--reflection is empty: give a list such as 1,0.3");
    for (int64_t j = 0; j < reflection.count; j++)
        SB_REQUIRE(context, fabs(reflection.items[j]) <= 1,
                   "--reflection has %.10g at interface %lld, which would create energy: keep each "
                   "coefficient between -1 and 1",
                   reflection.items[j], (long long)j);
    SB_REQUIRE(context,
               options->noise_level >= 0 && options->sample_rate_hz >= 0 && options->samples >= 0,
               "--noise-level, --rate and --samples cannot be negative");
    return SB_OK;
}

static sb_status plan(sb_context *context, const sb_layers_model_options *options,
                      sb_arrivals *arrivals)
{
    SB_TRY(check_options(context, options));
    SB_TRY(sb_arrivals_describe(context, options->wavelet, options->layer_samples, arrivals));
    const int64_t layers = options->reflection.count - 1, length = arrivals->wavelet.count;
    sb_arrivals_span(arrivals,
                     options->samples ? options->samples : layers * arrivals->spacing + length);
    SB_REQUIRE(context,
               arrivals->samples <= MOST_SAMPLES &&
                   (double)arrivals->count * (double)(layers + length) <= MOST_WORK,
               "--samples %lld is too many: the limits are %d, and %g for layer times in the trace "
               "times the layers and wavelet samples",
               (long long)arrivals->samples, MOST_SAMPLES, MOST_WORK);
    return sb_require_memory(context, "the trace", arrivals->samples * BYTES_PER_SAMPLE);
}

static sb_status make_trace(sb_pool *pool, const sb_layers_model_options *options,
                            const sb_arrivals *arrivals, bool below, double **trace)
{
    const sb_numbers reflection = options->reflection;
    double *amplitudes = SB_NEW(pool, arrivals->count, double);
    double *work = SB_NEW(pool, 2 * (reflection.count + 1), double);
    float *noise = SB_NEW(pool, arrivals->samples, float);
    *trace = SB_NEW(pool, arrivals->samples, double);
    SB_TRY(pool->status);
    const sb_layered_response response = {.steps = arrivals->count,
                                          .above = below ? NULL : amplitudes,
                                          .below = below ? amplitudes : NULL};
    sb_layered_respond(reflection.count - 1, reflection.items, &response, work);
    sb_arrivals_add(arrivals, amplitudes, *trace);
    sb_normals(sb_branch((sb_stream)options->seed, 0), 0, arrivals->samples, noise);
    for (int64_t t = 0; t < arrivals->samples; t++)
        (*trace)[t] += options->noise_level * noise[t];
    return SB_OK;
}

static sb_status store(sb_context *context, sb_numbers trace, double rate_hz, sb_sink *sink)
{
    const sb_array array = {.channels = 1,
                            .samples = trace.count,
                            .sample_rate_hz = rate_hz > 0 ? rate_hz : 1,
                            .ids = (const char *const[]){"XX.MODEL..HDH"},
                            .precision = SB_DOUBLE,
                            .waveforms = trace.items};
    sb_source *source;
    sb_status status = sb_agree(context, sb_source_wrap(context, &array, &source));
    if (status == SB_OK)
        status = sb_convert_record(context, source, &(sb_convert_options){SB_DOUBLE}, sink);
    sb_source_destroy(source);
    return status;
}

sb_status sb_layers_model(sb_context *context, const sb_layers_model_options *options,
                          sb_sink *sink)
{
    SB_POOL(pool, context);
    sb_arrivals arrivals;
    double *samples;
    SB_TRY(plan(context, options, &arrivals));
    const bool below = options->receiver == SB_RECEIVER_AUTO
                           ? options->reflection.items[0] == 1
                           : options->receiver == SB_RECEIVER_BELOW;
    SB_TRY(sb_agree(context, make_trace(&pool, options, &arrivals, below, &samples)));
    const sb_numbers trace = {samples, arrivals.samples};
    if (sink)
        SB_TRY(store(context, trace, options->sample_rate_hz, sink));
    sb_summarise_number(context, "layers", "Layers", "%.0f", (double)options->reflection.count - 1);
    sb_summarise_text(context, "receiver", "Receiver", below ? "below" : "above");
    sb_summarise_numbers(context, "trace", sink && trace.count > LONGEST_PRINTED ? NULL : "Trace",
                         "%.10g", trace);
    return SB_OK;
}
