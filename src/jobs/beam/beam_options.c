/* Checking the options of `beam`, so that a mistake is found before any work is done. */
#include "jobs/beam/beam_results.h"
#include "jobs/beam/beam_setup.h"

#include <math.h>

enum { MOST_STRETCHES = 1000000 };
static const double MOST_OVERLAP = 0.95;

sb_beam_options sb_beam_defaults(void)
{
    return (sb_beam_options){.loading = NAN,
                             .tolerance = 0.1,
                             .overlap = 0.75,
                             .prewhiten = 12,
                             .first_lag = SB_USUAL_LAG,
                             .snr_db = NAN};
}

static sb_status check_numbers(sb_context *context, const sb_beam_options *o)
{
    SB_REQUIRE(context,
               (unsigned)o->precision <= SB_DOUBLE &&
                   (unsigned)o->estimator <= SB_ESTIMATOR_BARTLETT &&
                   (unsigned)o->taper <= SB_TAPER_NONE,
               "the precision, estimator or taper is not a value of its enum");
    SB_REQUIRE(context, isnan(o->loading) || (o->loading >= 0 && o->loading <= 1e12),
               "--loading %g must be auto, or from 0 to 1e12", o->loading);
    SB_REQUIRE(context, o->tolerance >= 0 && o->tolerance < 1,
               "--tolerance %g is a share of the sensors' gain: give one from 0 to under 1, such "
               "as 0.1 for 10%%",
               o->tolerance);
    SB_REQUIRE(context, o->overlap >= 0 && o->overlap <= MOST_OVERLAP,
               "--overlap %g is a share of a segment: give one from 0 to %g", o->overlap,
               MOST_OVERLAP);
    SB_REQUIRE(context, o->prewhiten >= 0 && o->prewhiten <= SB_MOST_WHITENING_ORDER,
               "--prewhiten %lld is a filter's order: give one from 0 to %d",
               (long long)o->prewhiten, SB_MOST_WHITENING_ORDER);
    SB_REQUIRE(context, o->redesign_s >= 0 && isfinite(o->redesign_s),
               "--redesign must be a positive number of seconds");
    return sb_check_solver(context, &o->solver);
}

static sb_status read_windows(sb_pool *pool, sb_beam_setup *setup)
{
    const sb_beam_options *o = setup->options;
    sb_beam_job *job = &setup->job;
    sb_spans given;
    SB_TRY(sb_windows_samples(pool, job->source, "--noise", o->noise, &given));
    SB_TRY(sb_windows_samples(pool, job->source, "--exclude", o->exclude, &setup->method.excluded));
    setup->noise = sb_spans_without(pool, &given, &setup->method.excluded);
    SB_REQUIRE(pool->context, given.count == 0 || setup->noise.count > 0,
               "--exclude leaves nothing of --noise: narrow it");
    if (sb_window_given(o->signal))
        SB_TRY(sb_window_samples(pool->context, job->source, "--signal", o->signal, &job->signal));
    setup->method.signal = job->signal;
    return pool->status;
}

static sb_status set_lags(sb_context *context, sb_beam_setup *setup)
{
    sb_method_setup *method = &setup->method;
    SB_TRY(method->row->lags(context, method));
    /* Segments overlap only for the sake of spectral matrices. */
    const double advance = method->bins ? 1 - setup->options->overlap : 1;
    setup->hop = sb_max(llround((double)method->segment * advance), 1);
    setup->job.shape.lags = method->lags;
    return SB_OK;
}

static sb_status set_up_method(sb_pool *pool, sb_beam_setup *setup)
{
    sb_context *context = pool->context;
    const sb_beam_options *o = setup->options;
    const bool windows = o->noise.count > 0 || o->redesign_s > 0;
    sb_method_setup *method = &setup->method;
    SB_REQUIRE(context, !o->spectra || !windows,
               "--spectra stands in for --noise and --redesign: give only one");
    if (o->spectra) {
        setup->spectra = SB_NEW(pool, 1, sb_spectra_file);
        SB_TRY(pool->status);
        SB_TRY(sb_spectra_file_open(pool, o->spectra, method->sample_rate_hz, setup->spectra));
        method->stored_bins = setup->spectra->sizes.bins;
    }
    SB_TRY(set_lags(context, setup));
    SB_REQUIRE(context, windows || !method->segment,
               "--method %s needs --noise A/B, a window without signals to learn the noise from; "
               "--method stack needs none",
               sb_method_names[o->method]);
    if (method->row->check)
        SB_TRY(method->row->check(pool, setup->job.source, method));
    setup->job.carried = method->carried;
    return SB_OK;
}

static sb_status choose_stretch(sb_context *context, sb_beam_setup *setup)
{
    sb_beam_job *job = &setup->job;
    const double seconds = setup->options->redesign_s;
    const int64_t samples = job->source->sample_count;
    if (setup->method.renewal)
        job->stretch =
            sb_clamp(setup->method.renewal, sb_ceil_div(samples, MOST_STRETCHES), samples);
    if (seconds > 0)
        job->stretch = sb_clamp(
            sb_length_samples((sb_length){0, seconds}, job->source->sample_rate_hz), 1, samples);
    SB_REQUIRE(context, sb_stretch_count(job) <= MOST_STRETCHES,
               "--redesign %g makes over %d stretches: lengthen it, or take a --window", seconds,
               MOST_STRETCHES);
    job->at_once =
        seconds > 0 ? (int)sb_clamp(setup->settings->stretches_at_once, 1, INT32_MAX) : 1;
    SB_REQUIRE(context, job->at_once == 1 || !setup->method.row->advance,
               "each stretch of --method %s grows from the last: leave out --stretches-at-once",
               sb_method_names[setup->options->method]);
    return SB_OK;
}

static sb_status check_noise_length(sb_context *context, sb_beam_setup *setup)
{
    sb_beam_job *job = &setup->job;
    const double rate = job->source->sample_rate_hz;
    const int64_t samples = setup->noise.count > 0 ? sb_spans_total(&setup->noise) : job->stretch;
    const int64_t least =
        setup->method.segment ? sb_shortest_noise(setup->method.segment, setup->hop) : 0;
    SB_REQUIRE(context, samples >= least,
               "%s is too short: it holds %.6g s, and %lld taps need %.6g s. Lengthen it, or use "
               "fewer --taps",
               setup->noise.count > 0 ? "--noise" : "--redesign", (double)samples / rate,
               (long long)job->shape.lags.count, (double)least / rate);
    job->has_noise = samples > 0;
    job->fitted = setup->noise;
    job->bins = sb_judging_bins(job->shape.lags.count, samples);
    return SB_OK;
}

sb_status sb_set_taps(sb_context *context, int64_t taps, sb_beam_setup *setup)
{
    setup->method.taps = taps;
    SB_TRY(set_lags(context, setup));
    return check_noise_length(context, setup);
}

/* The search starts from the usual taps, or from the most that the noise is long enough for. */
static sb_status start_search_for_taps(sb_context *context, sb_beam_setup *setup)
{
    const sb_beam_options *o = setup->options;
    SB_REQUIRE(context, o->noise.count > 0,
               "--taps auto needs --noise A/B, to hold part of it out: give that, or a length");
    SB_REQUIRE(context, !sb_window_given(o->calibrate) && !o->calibration,
               "a calibration is made for one length of filter: give --taps a number");
    int64_t taps = setup->job.shape.lags.count;
    while (sb_set_taps(context, taps, setup) != SB_OK && taps > SB_FEWEST_CHOSEN_TAPS)
        taps = taps / 2 + 1;
    return SB_OK;
}

sb_status sb_check_beam_options(sb_pool *pool, sb_source *source, const sb_beam_settings *settings,
                                sb_beam_setup *setup)
{
    sb_context *context = pool->context;
    const sb_beam_options *options = &settings->options;
    SB_TRY(check_numbers(context, options));
    *setup = (sb_beam_setup){.job = {context, source, .precision = options->precision,
                                     .shape = {.channels = source->channel_count, .lags = {0, 1}},
                                     .resume = options->resume, .eager = options->redesign_s > 0,
                                     .design = sb_design_stretch, .state = setup},
                             .settings = settings,
                             .options = options,
                             .method = {.settings = settings,
                                        .options = options,
                                        .sample_rate_hz = source->sample_rate_hz}};
    SB_TRY(sb_choose_method(context, &setup->method));
    SB_TRY(read_windows(pool, setup));
    SB_TRY(set_up_method(pool, setup));
    SB_TRY(choose_stretch(context, setup));
    if (options->taps.samples == SB_AUTOMATIC_TAPS)
        SB_TRY(start_search_for_taps(context, setup));
    setup->job.suggests_taps = options->taps.samples == 0 && options->taps.seconds == 0 &&
                               options->noise.count > 0 &&
                               sb_method_uses(options->method, "auto-taps") &&
                               !sb_window_given(options->calibrate) && !options->calibration;
    SB_TRY(check_noise_length(context, setup));
    return sb_check_signal_options(context, setup);
}
