/* The datasets and the summary of filtered traces. */
#include "core/log.h"
#include "core/summary.h"
#include "numeric/vector.h"
#include "parallel/share.h"
#include "pipeline/trace_job.h"
#include "record/sink.h"

#include <math.h>
#include <string.h>

/* Longer lists and tables are left to the JSON and the file. */
enum { LONGEST_PRINTED = 64 };

typedef struct {
    const char *group, *units;
    sb_type type;
    sb_column column;
} fact;

static bool measures_ratio(const sb_trace_job *job)
{
    return job->signal.samples.count > 0 && job->noise.samples.count > 0 && !job->search.count;
}

/* The key is NULL for a fact that this job does not have. */
static fact describe_fact(const sb_trace_job *job, int index)
{
    static const fact facts[SB_TRACE_FACTS] = {
        [SB_TRACE_FILTERED] = {"operators", NULL, SB_INT64, {"filtered", NULL, "%.0f"}},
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
    fact found = facts[index];
    if (index == SB_TRACE_FIGURE)
        found.column.key = job->settled.method->figure_key;
    if (index == SB_TRACE_OFFSET)
        found.units = job->source ? job->source->units : NULL;
    if ((index == SB_TRACE_OFFSET && !job->source) ||
        (index >= SB_TRACE_SIGN && !job->search.count) ||
        ((index == SB_TRACE_SNR_BEFORE || index == SB_TRACE_SNR_AFTER) && !measures_ratio(job)))
        found.column.key = NULL;
    return found;
}

static int64_t trace_count(const sb_trace_job *job)
{
    return job->source ? job->source->channel_count : 1;
}

static double frequency_step(const sb_trace_job *job)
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
            &(sb_axis){"frequency", job->options->response, "Hz", 0, frequency_step(job)}));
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
        const fact found = describe_fact(job, i);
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

static int64_t count_filtered(const sb_trace_job *job)
{
    int64_t count = 0;
    for (int64_t k = 0; k < trace_count(job); k++)
        count += job->facts[k][SB_TRACE_FILTERED] != 0;
    return count;
}

sb_status sb_report_failures(sb_trace_job *job)
{
    sb_context *context = job->context;
    const int64_t count = trace_count(job), failed = count - count_filtered(job);
    const int64_t per_rank = sb_share(count, sb_ranks(context), 0).count;
    int64_t named = 0, mine = 0;
    for (int64_t k = 0; k < count && named < SB_NAMED_FAILURES; k++) {
        if (job->facts[k][SB_TRACE_FILTERED])
            continue;
        const int owner = (int)(k / per_rank);
        char reason[SB_REASON_BYTES] = "";
        if (owner == sb_rank(context))
            memcpy(reason, job->reasons[mine++], sizeof reason);
        sb_broadcast(context, owner, reason, sizeof reason);
        SB_REQUIRE(context, failed < count, "no trace could be filtered; %s: %s",
                   job->source->channels[k].id, reason);
        sb_warn(context, "%s is passed through unfiltered: %s", job->source->channels[k].id,
                reason);
        named++;
    }
    if (failed > named)
        sb_warn(context, "%lld more traces are passed through: --json lists them all",
                (long long)(failed - named));
    return SB_OK;
}

static sb_status summarise_response(const sb_trace_job *job, const sb_operator *filter)
{
    static const sb_column columns[] = {{"frequency_hz", "frequency (Hz)", "%.6g"},
                                        {"amplitude", "amplitude", "%.6g"},
                                        {"phase_deg", "phase (deg)", "%.2f"}};
    SB_POOL(pool, job->context);
    const int64_t count = job->options->response;
    sb_cell *cells = SB_NEW(&pool, sb_cell, 3 * count);
    SB_TRY(pool.status);
    sb_operator_response(filter, count, job->amplitude, job->phase);
    for (int64_t i = 0; i < count; i++) {
        cells[3 * i].number = (double)i * frequency_step(job);
        cells[3 * i + 1].number = job->amplitude[i];
        cells[3 * i + 2].number = job->phase[i];
    }
    sb_summarise_table(job->context, "response", job->sink ? NULL : "Response", columns, 3, cells,
                       count);
    return SB_OK;
}

sb_status sb_summarise_operator(const sb_trace_job *job, const sb_operator *filter)
{
    for (int i = 0; i < filter->finding_count; i++) {
        const sb_finding *finding = &filter->findings[i];
        const bool printed = job->source ? finding->values.count == 1
                                         : !job->sink || finding->values.count <= LONGEST_PRINTED;
        const char *label = printed ? finding->label : NULL;
        if (finding->values.items == &finding->number)
            sb_summarise_number(job->context, finding->key, label, "%.9g", finding->number);
        else
            sb_summarise_numbers(job->context, finding->key, label, "%.9g", finding->values);
    }
    if (filter->remark)
        sb_remark(job->context, "%s", filter->remark);
    if (filter->warning)
        sb_warn(job->context, "%s", filter->warning);
    return job->options->response > 0 ? summarise_response(job, filter) : SB_OK;
}

static sb_status summarise_medians(const sb_trace_job *job)
{
    SB_POOL(pool, job->context);
    const int64_t count = trace_count(job);
    double *values = SB_NEW(&pool, double, count);
    SB_TRY(pool.status);
    for (int64_t k = 0; k < count; k++)
        values[k] = job->facts[k][SB_TRACE_SNR_AFTER] - job->facts[k][SB_TRACE_SNR_BEFORE];
    if (measures_ratio(job))
        sb_summarise_number(job->context, "snr_gain_db", "Signal/noise gain", "%.1f dB (median)",
                            sb_median(count, values));
    for (int64_t k = 0; k < count; k++)
        values[k] = job->facts[k][SB_TRACE_FIGURE];
    const sb_operator_method *method = job->settled.method;
    if (method->figure_key && !job->shared)
        sb_summarise_number(job->context, method->figure_key, method->figure_label, "%.4g (median)",
                            sb_median(count, values));
    return SB_OK;
}

static sb_status summarise_measures(const sb_trace_job *job)
{
    SB_POOL(pool, job->context);
    sb_column columns[1 + SB_TRACE_FACTS] = {{"id", "channel", NULL}};
    int indices[1 + SB_TRACE_FACTS], width = 1;
    for (int i = SB_TRACE_SNR_BEFORE; i < SB_TRACE_FACTS; i++)
        if (describe_fact(job, i).column.key) {
            indices[width] = i;
            columns[width++] = describe_fact(job, i).column;
        }
    const int64_t count = trace_count(job);
    sb_cell *cells = SB_NEW(&pool, sb_cell, count * width);
    SB_TRY(pool.status);
    for (int64_t k = 0; k < count; k++) {
        cells[k * width].text = job->source->channels[k].id;
        for (int c = 1; c < width; c++)
            cells[k * width + c].number = job->facts[k][indices[c]];
    }
    const char *label = job->search.count          ? "First motions"
                        : count <= LONGEST_PRINTED ? "Signal over noise (dB)"
                                                   : NULL;
    sb_summarise_table(job->context, "traces", label, columns, width, cells, count);
    return SB_OK;
}

sb_status sb_summarise_traces(const sb_trace_job *job)
{
    SB_POOL(pool, job->context);
    const int64_t count = trace_count(job);
    sb_cell *failed = SB_NEW(&pool, sb_cell, count - count_filtered(job));
    SB_TRY(pool.status);
    int64_t failures = 0;
    for (int64_t k = 0; k < count; k++)
        if (!job->facts[k][SB_TRACE_FILTERED])
            failed[failures++].text = job->source->channels[k].id;
    sb_summarise_number(job->context, "channels", "Channels", "%.0f", (double)count);
    sb_summarise_number(job->context, "channels_filtered", "Filtered", "%.0f",
                        (double)(count - failures));
    sb_summarise_table(job->context, "passed_through", NULL, &(sb_column){"id"}, 1, failed,
                       failures);
    SB_TRY(summarise_medians(job));
    if (job->shared)
        SB_TRY(sb_summarise_operator(job, job->shared));
    if (!job->sink && !job->search.count)
        sb_remark(job->context, "Nothing was written: -o OUT.h5 keeps the traces and operators.");
    return measures_ratio(job) || job->search.count ? summarise_measures(job) : SB_OK;
}
