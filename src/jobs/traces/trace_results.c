/* The datasets of filtered traces. */
#include "jobs/traces/trace_job.h"

#include <math.h>
#include <string.h>

bool sb_measures_ratio(const sb_trace_job *job)
{
    return job->signal.samples.count > 0 && job->noise.samples.count > 0 && !job->search.count;
}

sb_rows sb_trace_facts(const sb_trace_job *job)
{
    sb_rows rows = {
        job->source ? job->source->channel_count : 1,
        {
            [SB_TRACE_FILTERED] = {{"filtered", NULL, "%.0f"}, .whole = true},
            [SB_TRACE_DOUBTFUL] = {{"doubtful", NULL, "%.0f"}, .whole = true},
            [SB_TRACE_OFFSET] = {{"offset", NULL, "%g"}, .group = "/channels"},
            [SB_TRACE_FIRST_LAG] = {{"first_lag", NULL, "%.0f"}, .whole = true},
            [SB_TRACE_FIGURE] = {{job->settled.method->figure.key, NULL, "%.4g"}},
            [SB_TRACE_SNR_BEFORE] = {{"snr_before_db", "before", "%.1f"},
                                     .units = "dB",
                                     "/quality"},
            [SB_TRACE_SNR_AFTER] = {{"snr_after_db", "after", "%.1f"}, .units = "dB", "/quality"},
            [SB_TRACE_SIGN] = {{"sign", "sign", "%+.0f"}, .group = "/polarity", true},
            [SB_TRACE_TIME] = {{"time_s", "time (s)", "%.3f"}, .units = "s", "/polarity"},
            [SB_TRACE_PEAK] = {{"peak_over_noise", "peak/noise", "%.1f"}, .group = "/polarity"},
            [SB_TRACE_CONFIDENCE] = {{"confidence", "confidence", "%.2f"}, .group = "/polarity"},
        }};
    rows.fields[SB_TRACE_OFFSET].units = job->source ? job->source->units : NULL;
    for (int i = 0; i < SB_TRACE_FACTS; i++) {
        rows.fields[i].first = &job->facts[0][i];
        rows.fields[i].stride = sizeof *job->facts;
        if ((i == SB_TRACE_OFFSET && !job->source) || (i >= SB_TRACE_SIGN && !job->search.count) ||
            ((i == SB_TRACE_SNR_BEFORE || i == SB_TRACE_SNR_AFTER) && !sb_measures_ratio(job)))
            rows.fields[i].column.key = NULL;
    }
    return rows;
}

double sb_response_step_hz(const sb_trace_job *job)
{
    const double rate = job->settled.options.sample_rate_hz;
    return (rate > 0 ? rate : 1) / 2 / (double)(job->options->response - 1);
}

sb_status sb_allocate_trace_results(sb_trace_job *job, int64_t traces)
{
    job->taps = SB_NEW(job->pool, job->group * job->settled.taps, double);
    job->feedback = SB_NEW(job->pool, job->group * job->settled.feedback_taps, double);
    job->amplitude = SB_NEW(job->pool, job->group * job->options->response, double);
    job->phase = SB_NEW(job->pool, job->group * job->options->response, double);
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
    const sb_rows rows = sb_trace_facts(job);
    return job->sink ? sb_put_rows(job->context, job->sink, &rows, "/operators", "channel") : SB_OK;
}
