/* The warnings and the summary of filtered traces. */
#include "core/log.h"
#include "jobs/traces/trace_job.h"
#include "numeric/vector.h"
#include "parallel/share.h"

#include <string.h>

/* Longer lists and tables are left to the JSON and the file. */
enum { LONGEST_PRINTED = 64 };

static int64_t count_filtered(const sb_trace_job *job)
{
    int64_t count = 0;
    for (int64_t k = 0; k < job->source->channel_count; k++)
        count += job->facts[k][SB_TRACE_FILTERED] != 0;
    return count;
}

sb_status sb_report_failures(sb_trace_job *job)
{
    sb_context *context = job->context;
    const int64_t count = job->source->channel_count, failed = count - count_filtered(job);
    int64_t named = 0, mine = 0;
    for (int64_t k = 0; k < count && named < SB_NAMED_FAILURES; k++) {
        if (job->facts[k][SB_TRACE_FILTERED])
            continue;
        const int owner = sb_share_owner(context, count, k);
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
    SB_POOL(pool, job->context);
    const int64_t count = job->options->response;
    double *hz = SB_NEW(&pool, count, double);
    SB_TRY(pool.status);
    for (int64_t i = 0; i < count; i++)
        hz[i] = (double)i * sb_response_step_hz(job);
    sb_operator_response(filter, count, job->amplitude, job->phase);
    const sb_rows rows = {count,
                          {{{"frequency_hz", "frequency (Hz)", "%.6g"}, hz},
                           {{"amplitude", "amplitude", "%.6g"}, job->amplitude},
                           {{"phase_deg", "phase (deg)", "%.2f"}, job->phase}}};
    return sb_summarise_rows(job->context, "response", job->sink ? NULL : "Response", &rows);
}

sb_status sb_summarise_operator(const sb_trace_job *job, const sb_operator *filter)
{
    for (int i = 0; i < filter->finding_count; i++) {
        const sb_operator_finding *finding = &filter->findings[i];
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
    if (filter->doubtful)
        sb_warn(job->context, "%s", job->settled.method->doubt);
    return job->options->response > 0 ? summarise_response(job, filter) : SB_OK;
}

static void warn_of_doubts(const sb_trace_job *job)
{
    int64_t count = 0, first = 0;
    for (int64_t k = job->source->channel_count - 1; k >= 0; k--)
        if (job->facts[k][SB_TRACE_DOUBTFUL] != 0) {
            count++;
            first = k;
        }
    if (count > 0)
        sb_warn(job->context, "for %lld of the traces, from %s on, %s", (long long)count,
                job->source->channels[first].id, job->settled.method->doubt);
}

static sb_status summarise_medians(const sb_trace_job *job)
{
    SB_POOL(pool, job->context);
    const int64_t count = job->source->channel_count;
    double *values = SB_NEW(&pool, count, double);
    SB_TRY(pool.status);
    for (int64_t k = 0; k < count; k++)
        values[k] = job->facts[k][SB_TRACE_SNR_AFTER] - job->facts[k][SB_TRACE_SNR_BEFORE];
    if (sb_measures_ratio(job))
        sb_summarise_number(job->context, "snr_gain_db", "Signal/noise gain", "%.1f dB (median)",
                            sb_median(count, values));
    for (int64_t k = 0; k < count; k++)
        values[k] = job->facts[k][SB_TRACE_FIGURE];
    const sb_operator_method *method = job->settled.method;
    if (method->figure.key && !job->shared)
        sb_summarise_number(job->context, method->figure.key, method->figure.heading,
                            "%.4g (median)", sb_median(count, values));
    return SB_OK;
}

static sb_status summarise_measures(const sb_trace_job *job)
{
    sb_rows rows = sb_trace_facts(job);
    memset(rows.fields, 0, SB_TRACE_SNR_BEFORE * sizeof *rows.fields); /* only the file has these */
    rows.fields[0] = (sb_field){{"id", "channel"}, SB_MEMBER(job->source->channels, id)};
    const char *label = job->search.count               ? "First motions"
                        : rows.count <= LONGEST_PRINTED ? "Signal over noise (dB)"
                                                        : NULL;
    return sb_summarise_rows(job->context, "traces", label, &rows);
}

sb_status sb_summarise_traces(const sb_trace_job *job)
{
    SB_POOL(pool, job->context);
    const int64_t count = job->source->channel_count;
    sb_cell *failed = SB_NEW(&pool, count - count_filtered(job), sb_cell);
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
    else
        warn_of_doubts(job);
    if (!job->sink && !job->search.count)
        sb_remark(job->context, "Nothing was written: -o OUT.h5 keeps the traces and operators.");
    return sb_measures_ratio(job) || job->search.count ? summarise_measures(job) : SB_OK;
}
