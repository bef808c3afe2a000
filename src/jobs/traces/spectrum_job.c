/* Welch and Burg spectra: traces over ranks, and as many windows at once as memory holds. */
#include "core/log.h"
#include "parallel/driver.h"
#include "results/rows.h"
#include "trace/psd.h"

#include <math.h>

enum { LONGEST_CHUNK = 1 << 20, LONGEST_PRINTED = 64 };

/* What is kept of each trace, summed over its windows. */
typedef struct {
    double windows, power, unresolved, rms, peak, peak_hz;
} tally;

typedef struct {
    sb_context *context;
    sb_source *source;
    sb_sink *sink;
    bool sliding;
    int64_t length, hop, windows;
    sb_spectrum_estimator estimator;
    sb_trace_cache cache;
    int64_t group, batch; /* traces and windows at once: one trace, unless all its windows fit */
    double *rows;         /* [group][batch][bin] */
    tally *tallies;
} spectrum_job;

sb_spectrum_options sb_spectrum_defaults(void) { return (sb_spectrum_options){.overlap = 0.5}; }

static sb_status plan_windows(spectrum_job *job, const sb_spectrum_options *options)
{
    const int64_t samples = job->source->sample_count;
    const double rate = job->source->sample_rate_hz;
    SB_REQUIRE(job->context, options->length_s >= 0 && options->hop_s >= 0,
               "--length and --hop must be above 0");
    job->sliding = options->length_s > 0;
    SB_REQUIRE(job->context, job->sliding || options->hop_s == 0,
               "--hop needs --length, the seconds in each window");
    job->length =
        job->sliding ? sb_length_samples((sb_length){0, options->length_s}, rate) : samples;
    job->hop = options->hop_s > 0 ? sb_length_samples((sb_length){0, options->hop_s}, rate)
                                  : sb_max(job->length / 2, 1);
    SB_REQUIRE(job->context, job->length <= samples,
               "--length %g is longer than the record: keep it within %g s", options->length_s,
               (double)samples / rate);
    SB_REQUIRE(job->context, job->hop >= 1, "--hop %g is less than one sample: lengthen it",
               options->hop_s);
    job->windows = (samples - job->length) / job->hop + 1;
    return sb_plan_spectrum(job->context, options, job->length, rate, &job->estimator);
}

static sb_status allocate(spectrum_job *job, sb_pool *pool)
{
    const int64_t samples = job->source->sample_count, channels = job->source->channel_count;
    const int64_t row_bytes = job->estimator.bins * (int64_t)sizeof(double);
    const int64_t fixed = sb_spectrum_bytes(&job->estimator) + channels * (int64_t)sizeof(tally);
    SB_TRY(
        sb_require_memory(job->context, "a spectrum of windows this long", fixed + 2 * row_bytes));
    const int64_t half = (sb_job_memory(job->context) - fixed) / 2;
    const int64_t chunk = sb_min(samples, sb_min(half / (int64_t)sizeof(double), LONGEST_CHUNK));
    job->batch = sb_min(job->windows, sb_traces_at_once(row_bytes, half));
    const int64_t trace_bytes = job->batch * row_bytes + chunk * (int64_t)sizeof(double);
    job->group = job->batch < job->windows || chunk < samples
                     ? 1
                     : sb_min(sb_traces_at_once(trace_bytes, half),
                              sb_ceil_div(channels, sb_ranks(job->context)));
    job->rows = sb_allocate(pool, job->group * job->batch, row_bytes);
    job->tallies = SB_NEW(pool, channels, tally);
    SB_TRY(sb_agree(job->context, sb_trace_cache_create(
                                      pool, job->source, sb_my_share(job->context, channels),
                                      (sb_range){0, samples}, job->group * chunk, &job->cache)));
    return sb_agree(job->context, sb_start_spectrum(pool, &job->estimator));
}

static sb_status define(const spectrum_job *job, const sb_spectrum_options *options)
{
    SB_POOL(pool, job->context);
    const sb_source *source = job->source;
    const double rate = source->sample_rate_hz;
    const char *units = sb_format(&pool, "(%s)^2/Hz", source->units);
    SB_TRY(sb_agree(job->context, pool.status));
    sb_sink_text(job->sink, "/", "content", "spectrum");
    sb_sink_text(job->sink, "/spectrum", "method",
                 options->method == SB_SPECTRUM_BURG ? "burg" : "welch");
    sb_sink_text(job->sink, "/spectrum", "start_time", sb_utc_format(source->start).text);
    SB_TRY(sb_sink_channels(job->context, job->sink, source));
    SB_TRY(sb_sink_axis(
        job->context, job->sink,
        &(sb_axis){"frequency", job->estimator.bins, "Hz", 0, job->estimator.step_hz}));
    sb_dataset psd = {"/spectrum/psd", SB_FLOAT64, units, {"channel", "frequency"}};
    if (job->sliding) {
        psd.axes[1] = "window", psd.axes[2] = "frequency";
        SB_TRY(sb_sink_axis(job->context, job->sink,
                            &(sb_axis){"window", job->windows, "s", (double)job->length / 2 / rate,
                                       (double)job->hop / rate}));
    }
    return sb_sink_define(job->context, job->sink, &psd);
}

static void add_to_tally(const spectrum_job *job, const double *psd, bool resolved, tally *sums)
{
    if (isnan(psd[0]))
        return;
    sums->windows++;
    sums->unresolved += !resolved;
    for (int64_t i = 0; i < job->estimator.bins; i++) {
        sums->power += psd[i] * job->estimator.step_hz;
        if (psd[i] > sums->peak) {
            sums->peak = psd[i];
            sums->peak_hz = (double)i * job->estimator.step_hz;
        }
    }
}

static sb_status estimate_block(spectrum_job *job, sb_range channels, sb_range windows)
{
    double *psd = job->rows;
    for (int64_t k = channels.first; k < sb_end(channels); k++)
        for (int64_t w = windows.first; w < sb_end(windows); w++, psd += job->estimator.bins) {
            bool resolved = true;
            SB_TRY(sb_spectrum_of(&job->estimator, &job->cache, k, w * job->hop, psd, &resolved));
            add_to_tally(job, psd, resolved, &job->tallies[k]);
        }
    return SB_OK;
}

static sb_status estimate_all(spectrum_job *job)
{
    const sb_range bins = {0, job->estimator.bins};
    sb_driver run = {job->context, "Estimating spectra", {0, job->source->channel_count},
                     job->group,   SB_BY_OWNER,          job->windows,
                     job->batch};
    while (sb_next_block(&run)) {
        SB_TRY(sb_finish_block(&run, estimate_block(job, run.own, run.piece)));
        const sb_range box[] = {run.own, job->sliding ? run.piece : bins, bins};
        if (job->sink)
            SB_TRY(sb_sink_write(job->context, job->sink, "/spectrum/psd", box, job->rows));
    }
    return SB_OK;
}

static sb_status report_trouble(const spectrum_job *job)
{
    const int64_t count = job->source->channel_count;
    int64_t empty = 0, first_empty = 0;
    double unresolved = 0;
    for (int64_t k = count - 1; k >= 0; k--) {
        unresolved += job->tallies[k].unresolved;
        if (!isnormal(job->tallies[k].power)) {
            empty++;
            first_empty = k;
        }
    }
    SB_REQUIRE(job->context, empty < count || unresolved == 0,
               "the samples are predicted exactly, so Burg's spectrum is lines, which have no "
               "density: use --method welch");
    SB_REQUIRE(job->context, empty < count,
               "there is no spectrum: every trace is all zero, constant, or too broken by gaps for "
               "these --segment or --taps");
    if (empty > 0)
        sb_warn(job->context,
                "%lld of the traces, from %s on, are all zero, constant or too broken by gaps: "
                "their spectra are 0 or NaN",
                (long long)empty, job->source->channels[first_empty].id);
    if (unresolved > 0)
        sb_warn(job->context,
                "%.0f of the spectra have peaks too narrow to measure, and do not sum "
                "to their variance: lower --taps, or use --method welch",
                unresolved);
    return SB_OK;
}

static sb_status summarise(const spectrum_job *job)
{
    const int64_t count = job->source->channel_count;
    const sb_rows rows = {count,
                          {{{"id", "channel"}, SB_MEMBER(job->source->channels, id)},
                           {{"rms", "rms", "%.5g"}, SB_MEMBER(job->tallies, rms)},
                           {{"peak_hz", "peak (Hz)", "%.5g"}, SB_MEMBER(job->tallies, peak_hz)}}};
    for (tally *sums = job->tallies; sums < job->tallies + count; sums++) {
        sums->rms = sums->windows ? sqrt(sums->power / sums->windows) : NAN;
        sums->peak_hz = sums->peak > 0 ? sums->peak_hz : NAN;
    }
    sb_summarise_number(job->context, "frequencies", "Frequencies", "%.0f",
                        (double)job->estimator.bins);
    sb_summarise_number(job->context, "frequency_step_hz", "Step", "%.6g Hz",
                        job->estimator.step_hz);
    sb_summarise_number(job->context, "windows", job->sliding ? "Windows" : NULL, "%.0f",
                        (double)job->windows);
    sb_summarise_text(job->context, "units", "Sample units", job->source->units);
    if (count == 1 && job->windows == 1)
        sb_summarise_numbers(job->context, "psd",
                             job->estimator.bins <= LONGEST_PRINTED + 1 ? "Density" : NULL, "%.6g",
                             (sb_numbers){job->rows, job->estimator.bins});
    return sb_summarise_rows(job->context, "traces", count <= LONGEST_PRINTED ? "Traces" : NULL,
                             &rows);
}

sb_status sb_estimate_spectrum(sb_context *context, sb_source *source,
                               const sb_spectrum_options *options, sb_sink *sink)
{
    SB_POOL(pool, context);
    SB_REQUIRE(context, source, "a spectrum needs a source");
    spectrum_job job = {context, source, sink};
    SB_TRY(plan_windows(&job, options));
    SB_TRY(allocate(&job, &pool));
    if (sink)
        SB_TRY(define(&job, options));
    SB_TRY(estimate_all(&job));
    sb_gather_shares(context, job.tallies, source->channel_count, sizeof(tally));
    SB_TRY(report_trouble(&job));
    return sb_agree(context, summarise(&job));
}
