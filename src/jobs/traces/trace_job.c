/* Filters every trace with its own operator: traces over ranks, a group of them at a time, and a
 * trace too long for memory in chunks. */
#include "jobs/traces/trace_job.h"
#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/driver.h"
#include "record/sink.h"
#include "trace/measure.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_CHUNK = 1 << 21, SHORTEST_CHUNK = 1024, MOST_RESPONSE = 1 << 20 };

/* A sample is held six times: in the cache, as input, as input without gaps, as feedback, as
 * output, and as output in the stored precision. */
enum { BYTES_PER_SAMPLE = 6 * sizeof(double) };

/* The trace in hand. */
typedef struct {
    sb_pool *pool;
    double *in, *out;
    int64_t channel;
    sb_operator *filter; /* NULL to pass it through */
    double offset;
    sb_tally signal[2], noise[2], search; /* before and after */
} trace;

static sb_status plan_memory(sb_trace_job *job, int64_t reach)
{
    const int64_t samples = job->source->sample_count, channels = job->source->channel_count;
    const int64_t operator_bytes =
        (job->settled.taps + job->settled.feedback_taps + 2 * job->options->response) *
        (int64_t)sizeof(double);
    const int64_t level_samples = job->level ? job->level->samples.count : 0;
    const int64_t fixed = sb_operator_work_bytes(&job->settled) + operator_bytes +
                          level_samples * (int64_t)sizeof(double) + 2 * reach * BYTES_PER_SAMPLE +
                          2 * channels * (int64_t)sizeof *job->facts;
    SB_TRY(sb_require_memory(job->context, "designing from windows this long",
                             fixed + SHORTEST_CHUNK * BYTES_PER_SAMPLE));
    const int64_t spare = sb_job_memory(job->context) - fixed;
    job->chunk = sb_min(samples, sb_min(spare / BYTES_PER_SAMPLE, LONGEST_CHUNK));
    const int64_t trace_bytes = 2 * (samples + reach) * (int64_t)sizeof(double) + operator_bytes;
    job->group = job->chunk < samples
                     ? 1
                     : sb_min(sb_traces_at_once(trace_bytes, spare - samples * BYTES_PER_SAMPLE),
                              sb_ceil_div(channels, sb_ranks(job->context)));
    return SB_OK;
}

static void note_failure(sb_trace_job *job, trace *current)
{
    if (job->failures < SB_NAMED_FAILURES)
        snprintf(job->reasons[job->failures], SB_REASON_BYTES, "%s",
                 sb_context_error(job->context));
    job->failures++;
    current->filter = NULL;
    current->offset = 0;
}

static sb_status start_trace(sb_trace_job *job, trace *current, int64_t channel)
{
    sb_pool_release(current->pool);
    *current = (trace){current->pool, current->in, current->out, channel};
    SB_TRY(sb_design_for_trace(job, current->pool, channel, &current->filter, &current->offset));
    if (current->filter)
        sb_operator_restart(current->filter);
    else
        note_failure(job, current);
    return SB_OK;
}

static sb_status filter_chunk(sb_trace_job *job, trace *current, sb_range samples, void *stored)
{
    const sb_precision precision = job->options->precision;
    const int64_t reach = current->filter ? sb_operator_reach(current->filter) : 0;
    const double *in = current->in + reach;
    SB_TRY(sb_trace_read(&job->cache, current->channel,
                         (sb_range){samples.first - reach, samples.count + 2 * reach},
                         current->in));
    const sb_status status =
        current->filter ? sb_operator_run(current->filter, samples.count, in, current->offset,
                                          precision == SB_SINGLE ? FLT_MAX : DBL_MAX, current->out)
                        : SB_OK;
    if (status == SB_INVALID && samples.first == 0) /* nothing of it is written yet */
        note_failure(job, current);
    else if (status != SB_OK)
        return SB_FAIL(job->context, status, "%s: %s", job->source->channels[current->channel].id,
                       sb_context_error(job->context));
    const double *const stages[] = {in, current->filter ? current->out : in};
    for (int i = 0; i < 2 && (job->signal.samples.count || job->search.count); i++) {
        sb_tally_add(&current->signal[i], job->signal.samples, samples, stages[i]);
        sb_tally_add(&current->noise[i], job->noise.samples, samples, stages[i]);
    }
    sb_tally_add(&current->search, job->search, samples, stages[1]);
    sb_convert(samples.count, SB_DOUBLE, stages[1], precision, stored);
    return SB_OK;
}

static void finish_trace(sb_trace_job *job, const trace *current, int64_t row)
{
    double *facts = job->facts[current->channel];
    sb_keep_operator(job, current->channel, row, current->filter);
    facts[SB_TRACE_OFFSET] = current->offset;
    for (int i = 0; i < 2 && current->filter; i++)
        facts[SB_TRACE_SNR_BEFORE + i] = sb_decibels(sb_tally_variance(&current->signal[i]) /
                                                     sb_tally_variance(&current->noise[i]));
    const sb_first_motion motion = current->filter
                                       ? sb_judge_first_motion(&current->search, &current->noise[1])
                                       : (sb_first_motion){0};
    facts[SB_TRACE_SIGN] = motion.sign;
    facts[SB_TRACE_CONFIDENCE] = motion.confidence;
    if (motion.sign != 0) {
        facts[SB_TRACE_TIME] = (double)motion.sample / job->source->sample_rate_hz;
        facts[SB_TRACE_PEAK] = motion.peak_over_noise;
    }
}

static sb_status filter_block(sb_trace_job *job, trace *current, sb_range channels,
                              sb_range samples)
{
    for (int64_t row = 0; row < channels.count; row++) {
        if (samples.first == 0)
            SB_TRY(start_trace(job, current, channels.first + row));
        SB_TRY(
            filter_chunk(job, current, samples,
                         sb_real_at(job->waveforms, job->options->precision, row * samples.count)));
        if (sb_end(samples) == job->source->sample_count)
            finish_trace(job, current, row);
    }
    return SB_OK;
}

static sb_status filter_all(sb_trace_job *job, trace *current)
{
    const sb_source *source = job->source;
    sb_driver run = {job->context, "Filtering", {0, source->channel_count},
                     job->group,   SB_BY_OWNER, source->sample_count,
                     job->chunk};
    while (sb_next_block(&run)) {
        SB_TRY(sb_finish_block(&run, filter_block(job, current, run.own, run.piece)));
        if (job->sink)
            SB_TRY(sb_sink_write(job->context, job->sink, "/waveforms",
                                 (sb_range[]){run.own, run.piece}, job->waveforms));
        if (sb_end(run.piece) == source->sample_count)
            SB_TRY(sb_write_operators(job, run.own));
    }
    return SB_OK;
}

static sb_status prepare(sb_trace_job *job, trace *current, int64_t reach)
{
    const sb_source *source = job->source;
    current->in = SB_NEW(job->pool, job->chunk + 2 * reach, double);
    current->out = SB_NEW(job->pool, job->chunk, double);
    job->waveforms =
        sb_allocate(job->pool, job->group * job->chunk, sb_real_bytes(job->options->precision));
    SB_TRY(sb_allocate_trace_results(job, source->channel_count));
    const sb_range span =
        sb_overlap((sb_range){-reach, source->sample_count + 2 * reach}, sb_source_extent(source));
    return sb_trace_cache_create(
        job->pool, job->source, sb_my_share(job->context, source->channel_count), span,
        job->group * sb_min(span.count, job->chunk + 2 * reach), &job->cache);
}

static sb_status filter_record(sb_trace_job *job)
{
    SB_POOL(trace_pool, job->context);
    trace current = {.pool = &trace_pool};
    SB_TRY(sb_plan_trace_designs(job));
    const int64_t reach = sb_operator_most_reach(&job->settled);
    SB_TRY(plan_memory(job, reach));
    SB_TRY(sb_agree(job->context, prepare(job, &current, reach)));
    SB_TRY(sb_start_trace_designs(job));
    SB_TRY(sb_define_trace_results(job));
    SB_TRY(filter_all(job, &current));
    sb_gather_shares(job->context, job->facts, job->source->channel_count, sizeof *job->facts);
    SB_TRY(sb_report_failures(job));
    SB_TRY(sb_write_trace_facts(job));
    return sb_agree(job->context, sb_summarise_traces(job));
}

/* A series that was typed is also filtered, which is all that an adaptive operator is for. */
static sb_status filter_typed_series(const sb_trace_job *job, sb_operator *filter)
{
    const sb_operator_options *design = &job->options->design;
    if (design->series.count == 0 || design->imaginary.count > 0 ||
        design->kind == SB_OPERATOR_RATIONAL || design->kind == SB_OPERATOR_MINIMUM_PHASE)
        return SB_OK;
    double *output = SB_NEW(job->pool, design->series.count, double);
    SB_TRY(job->pool->status);
    sb_operator_note_list(filter, "filtered", "Filtered series",
                          (sb_numbers){output, design->series.count});
    return sb_operator_apply(job->context, filter, design->series, output);
}

static sb_status design_typed(sb_trace_job *job)
{
    const sb_trace_options *options = job->options;
    SB_REQUIRE(job->context,
               !sb_window_given(options->design_window) && !sb_window_given(options->signal) &&
                   !sb_window_given(options->noise) && !sb_window_given(options->search) &&
                   !options->design_on && !options->signal_from,
               "windows and channels belong to a record: give its files, or type the numbers");
    SB_TRY(sb_operator_begin(job->context, &options->design, &job->settled));
    SB_TRY(sb_operator_settle(&job->settled));
    SB_REQUIRE(job->context,
               options->design.kind != SB_OPERATOR_LMS || options->design.series.count,
               "filter lms needs samples: give --series LIST, or the files of a record");
    job->group = 1;
    SB_TRY(sb_allocate_trace_results(job, 1));
    SB_TRY(sb_operator_create(job->pool, &job->settled, &job->shared));
    SB_TRY(filter_typed_series(job, job->shared));
    sb_keep_operator(job, 0, 0, job->shared);
    return sb_summarise_operator(job, job->shared);
}

sb_status sb_filter_traces(sb_context *context, sb_source *source, const sb_trace_options *options,
                           sb_sink *sink)
{
    SB_POOL(pool, context);
    sb_trace_job job = {&pool, context, source, sink, options};
    SB_REQUIRE(context,
               options->response == 0 ||
                   (options->response >= 2 && options->response <= MOST_RESPONSE),
               "--response %lld: give from 2 to %d frequencies", (long long)options->response,
               MOST_RESPONSE);
    if (source)
        return filter_record(&job);
    SB_TRY(sb_agree(context, design_typed(&job)));
    SB_TRY(sb_define_trace_results(&job));
    SB_TRY(sb_write_operators(&job, (sb_range){0, sb_rank(context) == 0}));
    return sb_write_trace_facts(&job);
}
