/* Designing operators from the windows of a record's traces. */
#include "jobs/traces/trace_job.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/team.h"
#include "trace/correlation.h"

#include <math.h>
#include <string.h>

static sb_status find_window(const sb_trace_job *job, const char *name, sb_window given,
                             sb_trace_window *window)
{
    *window = (sb_trace_window){.name = name};
    if (!sb_window_given(given))
        return SB_OK;
    return sb_window_samples(job->context, job->source, name, given, &window->samples);
}

/* Numbers that were typed come before windows, which are then only for measuring. */
static sb_status choose_windows(sb_trace_job *job)
{
    const sb_operator_options *typed = &job->options->design;
    const sb_operator_method *method = job->begun.method;
    const bool has_series = typed->series.count || typed->acf.count;
    const bool has_signal = typed->wavelet.count || typed->signal_acf.count ||
                            typed->signal_psd.count || (method->uses_series && has_series);
    const bool has_noise =
        typed->noise_series.count || typed->noise_acf.count || typed->noise_psd.count;
    SB_REQUIRE(job->context,
               typed->series.count == 0 || (method->uses_series && typed->kind != SB_OPERATOR_LMS),
               "--series would go unused, as the record is what is filtered: drop one of them");
    const bool signal_given = job->signal.samples.count, noise_given = job->noise.samples.count;
    job->signal.designs = method->uses_wavelet && signal_given && !has_signal;
    job->noise.designs = method->uses_noise && noise_given && !has_noise;
    job->series.designs = method->uses_series && !has_series &&
                          !(method->uses_wavelet && (has_signal || signal_given));
    SB_REQUIRE(job->context, job->series.designs || job->series.samples.count == 0,
               "--design would go unused, as the operator is designed from something else: drop "
               "one of them");
    SB_REQUIRE(job->context, job->signal.designs || noise_given || !signal_given,
               "--signal would only be compared with --noise here: add that, or drop it");
    if (job->series.designs && job->series.samples.count == 0)
        job->series = noise_given
                          ? (sb_trace_window){"--noise", job->noise.samples, true}
                          : (sb_trace_window){"the trace", {0, job->source->sample_count}, true};
    job->level = job->series.designs   ? &job->series
                 : job->noise.designs  ? &job->noise
                 : job->signal.designs ? (noise_given ? &job->noise : &job->signal)
                                       : NULL;
    return SB_OK;
}

static sb_status find_search(sb_trace_job *job)
{
    const sb_range signal = job->signal.samples;
    if (job->options->design.kind != SB_OPERATOR_POLARITY)
        return SB_OK;
    SB_REQUIRE(job->context,
               !job->signal.designs || job->options->design_on || job->options->signal_from,
               "filter polarity needs --design-on ID, the channel whose arrival is clear");
    SB_TRY(sb_window_samples(job->context, job->source, "--search", job->options->search,
                             &job->search));
    if (!sb_window_given(job->options->search) && signal.count > 0)
        job->search =
            sb_overlap(job->search, sb_between(signal.first - signal.count, sb_end(signal)));
    if (!job->level) { /* an offset would pass for a peak */
        job->series = (sb_trace_window){"--search", job->search};
        job->level = &job->series;
    }
    return SB_OK;
}

static void stand_in(const sb_trace_window *window, sb_numbers *series, const char **name)
{
    if (window->designs) {
        *series = (sb_numbers){NULL, window->samples.count};
        *name = window->name;
    }
}

sb_status sb_plan_trace_designs(sb_trace_job *job)
{
    const sb_trace_options *options = job->options;
    const double rate = job->source->sample_rate_hz, stated = options->design.sample_rate_hz;
    SB_REQUIRE(job->context, stated == 0 || fabs(stated - rate) <= 1e-9 * rate,
               "--sample-rate %g is not the record's %g Hz: drop it, or resample with --rate",
               stated, rate);
    SB_REQUIRE(job->context, options->design.imaginary.count == 0,
               "a complex operator cannot filter a record: drop --imaginary");
    sb_operator_options design = options->design;
    design.sample_rate_hz = rate;
    sb_operator_plan *plan = &job->begun;
    SB_TRY(sb_operator_begin(job->context, &design, plan));
    SB_TRY(find_window(job, "--design", options->design_window, &job->series));
    SB_TRY(find_window(job, "--signal", options->signal, &job->signal));
    SB_TRY(find_window(job, "--noise", options->noise, &job->noise));
    SB_TRY(choose_windows(job));
    SB_TRY(find_search(job));

    stand_in(&job->series, &plan->options.series, &plan->series_name);
    stand_in(&job->signal, &plan->options.wavelet, &plan->wavelet_name);
    stand_in(&job->noise, &plan->options.noise_series, &plan->noise_name);
    plan->from_record = job->level != NULL;
    plan->signal_is_window = job->signal.designs;
    plan->signal_holds_noise = job->signal.designs && job->noise.designs && !options->signal_from;
    job->settled = *plan;
    SB_TRY(sb_operator_settle(&job->settled));
    return sb_require_samples(&job->settled, "the record", job->source->sample_count,
                              job->settled.taps);
}

/* Reads the level's window, and those that design. */
static sb_status read_windows(sb_trace_job *job, int64_t channel)
{
    sb_trace_window *const windows[] = {&job->series, &job->signal, &job->noise};
    for (int i = 0; i < SB_COUNT(windows); i++)
        if (windows[i]->designs || windows[i] == job->level)
            SB_TRY(sb_trace_read(&job->cache, channel, windows[i]->samples, windows[i]->values));
    return SB_OK;
}

/* The longest stretch of a window that has no gap. */
static sb_status unbroken(sb_context *context, const sb_trace_window *window, sb_numbers *stretch)
{
    const sb_range run = sb_longest_run((sb_numbers){window->values, window->samples.count});
    SB_REQUIRE(context, run.count > 0, "every sample of %s is missing", window->name);
    *stretch = (sb_numbers){window->values + run.first, run.count};
    return SB_OK;
}

static sb_status take_window(sb_context *context, const sb_trace_window *window, double offset,
                             sb_numbers *series)
{
    if (!window->designs)
        return SB_OK;
    for (int64_t t = 0; t < window->samples.count; t++)
        window->values[t] -= offset;
    return unbroken(context, window, series);
}

/* Puts the windows that were read in the plan. */
static sb_status take_windows(const sb_trace_job *job, sb_operator_plan *plan, double *offset)
{
    sb_operator_options *options = &plan->options;
    sb_numbers level = {0};
    if (job->level && !job->options->keep_mean)
        SB_TRY(unbroken(job->context, job->level, &level));
    *offset = sb_mean(level.count, level.items);
    SB_TRY(take_window(job->context, &job->series, *offset, &options->series));
    SB_TRY(take_window(job->context, &job->noise, *offset, &options->noise_series));
    SB_TRY(take_window(job->context, &job->signal, *offset, &options->wavelet));
    SB_REQUIRE(job->context,
               !job->signal.designs || options->wavelet.count == job->signal.samples.count,
               "samples are missing from --signal");
    return SB_OK;
}

static sb_status design(const sb_trace_job *job, sb_pool *pool, sb_operator **filter,
                        double *offset)
{
    sb_operator_plan plan = job->begun;
    SB_TRY(take_windows(job, &plan, offset));
    *filter = job->shared;
    if (job->shared)
        return SB_OK;
    SB_TRY(sb_operator_settle(&plan));
    return sb_operator_create(pool, &plan, filter);
}

static sb_status read_named(sb_trace_job *job, const char *option, const char *id)
{
    const int64_t channel = sb_find_channel(job->source, id, 0);
    SB_REQUIRE(job->context, channel >= 0,
               "%s %s: the record has no such channel; give a whole id, such as %s", option, id,
               job->source->channels[0].id);
    return read_windows(job, channel);
}

static sb_status blame(const sb_trace_job *job, const char *option, const char *id,
                       sb_status status)
{
    return status == SB_OK ? SB_OK
                           : SB_FAIL(job->context, status, "%s %s: %s", option, id,
                                     sb_context_error(job->context));
}

static sb_status borrow_signal(sb_trace_job *job, const char *id)
{
    SB_REQUIRE(job->context, job->signal.designs,
               "--signal-from needs --signal A/B, and no other description of the signal");
    SB_TRY(read_named(job, "--signal-from", id));
    sb_operator_plan plan = job->begun;
    double offset = 0;
    SB_TRY(blame(job, "--signal-from", id, take_windows(job, &plan, &offset)));
    job->begun.options.wavelet = plan.options.wavelet;
    job->signal.values = SB_NEW(job->pool, job->signal.samples.count, double);
    job->signal.designs = false;
    return job->pool->status;
}

static bool pools_traces(const sb_trace_job *job)
{
    return job->options->design_on && strcmp(job->options->design_on, "all") == 0;
}

static sb_status design_shared_parts(sb_trace_job *job)
{
    const char *model = job->options->design_on;
    sb_trace_window *const windows[] = {&job->series, &job->signal, &job->noise};
    for (int i = 0; i < SB_COUNT(windows); i++)
        if (windows[i]->designs || windows[i] == job->level)
            windows[i]->values = SB_NEW(job->pool, windows[i]->samples.count, double);
    SB_TRY(job->pool->status);
    if (job->options->signal_from)
        SB_TRY(borrow_signal(job, job->options->signal_from));
    const bool own = job->series.designs || job->signal.designs || job->noise.designs;
    SB_REQUIRE(job->context, own || !model, "--design-on has no window to design from: drop it");
    if (!own) {
        sb_operator_plan plan = job->begun;
        plan.from_record = true;
        SB_TRY(sb_operator_settle(&plan));
        return sb_operator_create(job->pool, &plan, &job->shared);
    }
    if (!model || pools_traces(job))
        return SB_OK;
    double offset = 0;
    SB_TRY(read_named(job, "--design-on", model));
    SB_TRY(blame(job, "--design-on", model, design(job, job->pool, &job->shared, &offset)));
    job->series.designs = job->signal.designs = job->noise.designs = false;
    return SB_OK;
}

/* Each of this rank's traces has an equal say, whatever its gain. Bad ones have none. */
static sb_status add_autocorrelations(sb_trace_job *job, double *acf)
{
    SB_TIMED(job->context, SB_STAGE_MATRICES);
    for (int64_t k = job->cache.channels.first; k < sb_end(job->cache.channels); k++) {
        sb_operator_plan plan = job->begun;
        double offset = 0;
        SB_TRY(read_windows(job, k));
        if (take_windows(job, &plan, &offset) != SB_OK)
            continue;
        const sb_numbers series = plan.options.series;
        const double energy = sb_dot(series.count, series.items, series.items);
        if (isnormal(energy))
            sb_add_autocorrelation(series, 1 / energy, job->settled.taps, acf);
    }
    return SB_OK;
}

static sb_status design_on_all(sb_trace_job *job)
{
    sb_operator_plan plan = job->begun;
    SB_REQUIRE(job->context, plan.options.kind == SB_OPERATOR_PREDICT && !job->settled.dense,
               "--design-on all is for filter predict in Toeplitz form: name one channel");
    const int64_t lags = job->settled.taps;
    double *acf = SB_NEW(job->pool, lags, double);
    SB_TRY(sb_agree(job->context, acf ? add_autocorrelations(job, acf) : job->pool->status));
    sb_sum(job->context, acf, lags);
    SB_TRY(sb_require_motion(job->context, "every trace's window", (sb_numbers){acf, 1}));
    for (int64_t lag = lags - 1; lag >= 0; lag--)
        acf[lag] /= acf[0];
    plan.options.series = (sb_numbers){0};
    plan.options.acf = (sb_numbers){acf, lags};
    job->series.designs = false;
    SB_TRY(sb_operator_settle(&plan));
    return sb_agree(job->context, sb_operator_create(job->pool, &plan, &job->shared));
}

sb_status sb_start_trace_designs(sb_trace_job *job)
{
    SB_TRY(sb_agree(job->context, design_shared_parts(job)));
    return pools_traces(job) ? design_on_all(job) : SB_OK;
}

/* Stops at the first sample that is neither zero nor missing. */
static sb_status find_life(sb_trace_job *job, int64_t channel, bool *alive)
{
    double values[64];
    const sb_range whole = {0, job->source->sample_count};
    for (int64_t first = 0; first < whole.count && !*alive; first += SB_COUNT(values)) {
        const sb_range piece = sb_overlap((sb_range){first, SB_COUNT(values)}, whole);
        SB_TRY(sb_trace_read(&job->cache, channel, piece, values));
        for (int64_t t = 0; t < piece.count; t++)
            *alive = *alive || (values[t] != 0 && isfinite(values[t]));
    }
    return SB_OK;
}

sb_status sb_design_for_trace(sb_trace_job *job, sb_pool *pool, int64_t channel,
                              sb_operator **filter, double *offset)
{
    bool alive = false;
    *filter = NULL;
    SB_TRY(find_life(job, channel, &alive));
    if (!alive) {
        sb_set_error(job->context, "the trace is all zero or missing");
        return SB_OK;
    }
    SB_TRY(read_windows(job, channel));
    const sb_status status = design(job, pool, filter, offset);
    return status == SB_INVALID ? SB_OK : status;
}
