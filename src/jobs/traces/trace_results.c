/* The datasets of filtered traces. */
#include "jobs/traces/trace_job.h"
#include "parallel/team.h"

#include <math.h>
#include <string.h>

bool sb_measures_ratio(const sb_trace_job *job)
{
    return job->signal.samples.count > 0 && job->noise.samples.count > 0 && !job->search.count;
}

sb_trace_fact sb_describe_trace_fact(const sb_trace_job *job, int index)
{
    static const sb_trace_fact facts[SB_TRACE_FACTS] = {
        [SB_TRACE_FILTERED] = {"operators", NULL, SB_INT64, {"filtered", NULL, "%.0f"}},
        [SB_TRACE_DOUBTFUL] = {"operators", NULL, SB_INT64, {"doubtful", NULL, "%.0f"}},
        [SB_TRACE_OFFSET] = {"channels", NULL, SB_FLOAT64, {"offset", NULL, "%g"}},
        [SB_TRACE_FIRST_LAG] = {"operators", NULL, SB_INT64, {"first_lag", NULL, "%.0f"}},
        [SB_TRACE_FIGURE] = {"operators", NULL, SB_FLOAT64, {NULL, NULL, "%.4g"}},
        [SB_TRACE_SNR_BEFORE] = {"quality", "dB", SB_FLOAT64, {"snr_before_db", "before", "%.1f"}},
        [SB_TRACE_SNR_AFTER] = {"quality", "dB", SB_FLOAT64, {"snr_after_db", "after", "%.1f"}},
        [SB_TRACE_SIGN] = {"polarity", NULL, SB_INT64, {"sign", "sign", "%+.0f"}},
        [SB_TRACE_TIME] = {"polarity", "s", SB_FLOAT64, {"time_s", "time (s)", "%.3f"}},
        [SB_TRACE_PEAK] = {"polarity", NULL, SB_FLOAT64, {"peak_over_noise", "peak/noise", "%.1f"}},
        [SB_TRACE_CONFIDENCE] = {"polarity",
                                 NULL,
                                 SB_FLOAT64,
                                 {"confidence", "confidence", "%.2f"}},
    };
    sb_trace_fact found = facts[index];
    if (index == SB_TRACE_FIGURE)
        found.column.key = job->settled.method->figure_key;
    if (index == SB_TRACE_OFFSET)
        found.units = job->source ? job->source->units : NULL;
    if ((index == SB_TRACE_OFFSET && !job->source) ||
        (index >= SB_TRACE_SIGN && !job->search.count) ||
        ((index == SB_TRACE_SNR_BEFORE || index == SB_TRACE_SNR_AFTER) && !sb_measures_ratio(job)))
        found.column.key = NULL;
    return found;
}

static int64_t trace_count(const sb_trace_job *job)
{
    return job->source ? job->source->channel_count : 1;
}

double sb_response_step_hz(const sb_trace_job *job)
{
    const double rate = job->settled.options.sample_rate_hz;
    return (rate > 0 ? rate : 1) / 2 / (double)(job->options->response - 1);
}

sb_status sb_allocate_trace_results(sb_trace_job *job, int64_t traces)
{
    job->taps = SB_NEW(job->pool, double, job->group * job->settled.taps);
    job->feedback = SB_NEW(job->pool, double, job->group * job->settled.feedback_taps);
    job->amplitude = SB_NEW(job->pool, double, job->group * job->options->response);
    job->phase = SB_NEW(job->pool, double, job->group * job->options->response);
    job->facts = sb_allocate(job->pool, traces, sizeof *job->facts);
    return job->pool->status;
}

static void keep_row(double *rows, int64_t row, int64_t length, sb_numbers values)
{
    memset(rows + row * length, 0, length * sizeof *rows);
    memcpy(rows + row * length, values.items, values.count * sizeof *rows);
}

void sb_keep_operator(sb_trace_job *job, int64_t channel, int64_t row, const sb_operator *filter)
{
    double one = 1, *facts = job->facts[channel];
    const sb_operator identity = {
        .taps = &one, .tap_count = 1, .feedback = &one, .feedback_count = 1, .figure = NAN};
    for (int i = 0; i < SB_TRACE_FACTS; i++)
        facts[i] = NAN;
    facts[SB_TRACE_FILTERED] = filter != NULL;
    filter = filter ? filter : &identity;
    facts[SB_TRACE_DOUBTFUL] = filter->doubtful;
    facts[SB_TRACE_FIRST_LAG] = (double)filter->first_lag;
    facts[SB_TRACE_FIGURE] = filter->figure;
    keep_row(job->taps, row, job->settled.taps, (sb_numbers){filter->taps, filter->tap_count});
    keep_row(job->feedback, row, job->settled.feedback_taps,
             (sb_numbers){filter->feedback, filter->feedback_count});
    const int64_t count = job->options->response;
    sb_operator_response(filter, count, job->amplitude + row * count, job->phase + row * count);
}

typedef struct {
    sb_dataset dataset;
    int64_t length; /* 0 if the job has none */
    const double *rows;
} operator_rows;

enum { ROW_KINDS = 4 };

static operator_rows describe_rows(const sb_trace_job *job, int index)
{
    const int64_t feedback = job->settled.feedback_taps, response = job->options->response;
    const operator_rows all[ROW_KINDS] = {
        {{"/operators/taps", SB_FLOAT64, NULL, {"channel", "tap"}}, job->settled.taps, job->taps},
        {{"/operators/feedback", SB_FLOAT64, NULL, {"channel", "feedback_tap"}},
         feedback > 1 ? feedback : 0,
         job->feedback},
        {{"/operators/amplitude", SB_FLOAT64, NULL, {"channel", "frequency"}},
         response,
         job->amplitude},
        {{"/operators/phase_deg", SB_FLOAT64, "deg", {"channel", "frequency"}},
         response,
         job->phase},
    };
    return all[index];
}

static sb_status define_record(const sb_trace_job *job)
{
    sb_source filtered = *job->source;
    if (job->settled.method->divides_by_wavelet && sb_window_given(job->options->signal) &&
        job->options->design.wavelet.count == 0)
        strcpy(filtered.units, "1");
    SB_TRY(sb_sink_channels(job->context, job->sink, job->source));
    SB_TRY(sb_sink_time_axis(job->context, job->sink, job->source));
    return sb_sink_waveforms(job->context, job->sink, &filtered, "/waveforms", "channel",
                             job->options->precision);
}

sb_status sb_define_trace_results(const sb_trace_job *job)
{
    sb_context *context = job->context;
    sb_sink *sink = job->sink;
    if (!sink)
        return SB_OK;
    SB_REQUIRE(context, job->options->design.imaginary.count == 0,
               "a file holds only real operators: drop -o, and use --json");
    sb_sink_text(sink, "/", "content", job->source ? "record" : "operator");
    sb_sink_text(sink, "/operators", "kind", job->settled.method->name);
    SB_TRY(job->source ? define_record(job)
                       : sb_sink_axis(context, sink, &(sb_axis){"channel", 1}));
    if (job->settled.options.sample_rate_hz > 0)
        sb_sink_number(sink, "/operators", "sample_rate_hz", job->settled.options.sample_rate_hz);
    SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"tap", job->settled.taps}));
    if (job->settled.feedback_taps > 1)
        SB_TRY(sb_sink_axis(context, sink, &(sb_axis){"feedback_tap", job->settled.feedback_taps}));
    if (job->options->response > 0)
        SB_TRY(sb_sink_axis(
            context, sink,
            &(sb_axis){"frequency", job->options->response, "Hz", 0, sb_response_step_hz(job)}));
    for (int i = 0; i < ROW_KINDS; i++) {
        const operator_rows rows = describe_rows(job, i);
        if (rows.length > 0)
            SB_TRY(sb_sink_define(context, sink, &rows.dataset));
    }
    return SB_OK;
}

sb_status sb_write_operators(const sb_trace_job *job, sb_range channels)
{
    for (int i = 0; job->sink && i < ROW_KINDS; i++) {
        const operator_rows rows = describe_rows(job, i);
        if (rows.length > 0)
            SB_TRY(sb_sink_write(job->context, job->sink, rows.dataset.path,
                                 (sb_range[]){channels, {0, rows.length}}, rows.rows));
    }
    return SB_OK;
}

sb_status sb_write_trace_facts(const sb_trace_job *job)
{
    for (int i = 0; job->sink && i < SB_TRACE_FACTS; i++) {
        SB_POOL(pool, job->context);
        const sb_trace_fact found = sb_describe_trace_fact(job, i);
        if (!found.column.key)
            continue;
        const char *path = sb_format(&pool, "/%s/%s", found.group, found.column.key);
        void *values = SB_NEW(&pool, double, trace_count(job));
        SB_TRY(sb_agree(job->context, pool.status));
        for (int64_t k = 0; k < trace_count(job); k++) {
            if (found.type == SB_INT64)
                ((int64_t *)values)[k] = (int64_t)job->facts[k][i];
            else
                ((double *)values)[k] = job->facts[k][i];
        }
        SB_TRY(sb_sink_put(job->context, job->sink,
                           &(sb_dataset){path, found.type, found.units, {"channel"}}, values));
    }
    return SB_OK;
}
