/* Checking the options of `beam`, so that a mistake is found before any work is done. */
#include "io/beam_tables.h"
#include "pipeline/beam_setup.h"

#include <math.h>

enum { USUAL_TAPS = 257, MOST_TAPS = 65537, MOST_STRETCHES = 1000000, STACK_SEGMENT = 64 };
static const double MOST_OVERLAP = 0.95;

sb_beam_options sb_beam_defaults(void)
{
    return (sb_beam_options){
        .loading = NAN, .tolerance = 0.1, .overlap = 0.75, .prewhiten = 12, .snr_db = NAN};
}

static sb_status check_numbers(sb_context *context, const sb_beam_options *o)
{
    int methods = 0;
    while (sb_method_names[methods])
        methods++;
    SB_REQUIRE(context,
               (unsigned)o->method < (unsigned)methods && (unsigned)o->precision <= SB_DOUBLE &&
                   (unsigned)o->estimator <= SB_ESTIMATOR_BARTLETT &&
                   (unsigned)o->taper <= SB_TAPER_NONE,
               "the method, precision, estimator or taper is not a value of its enum");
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
    return SB_OK;
}

static sb_status check_noise_source(sb_context *context, const sb_beam_setup *setup)
{
    const sb_beam_options *o = setup->options;
    const bool windows = o->noise.count > 0 || o->redesign_s > 0;
    SB_REQUIRE(context, !o->weighted || o->method == SB_BEAM_STACK,
               "--weighted belongs to --method stack");
    SB_REQUIRE(context, windows || !o->weighted,
               "--weighted needs --noise A/B to measure each channel's noise in");
    SB_REQUIRE(context, windows || o->spectra || !setup->method->has_taps,
               "--method %s needs --noise A/B, a window without signals to learn the noise from; "
               "--method stack needs none",
               sb_method_names[o->method]);
    SB_REQUIRE(context, !o->spectra || !windows,
               "--spectra stands in for --noise and --redesign: give only one");
    SB_REQUIRE(context, !o->spectra || setup->method->takes_spectra,
               "--method %s cannot design from --spectra: give --noise",
               sb_method_names[o->method]);
    return SB_OK;
}

static sb_status choose_taps(sb_context *context, sb_beam_setup *setup)
{
    const sb_length given = setup->options->taps;
    const sb_source *source = setup->job.source;
    const int64_t most = setup->spectra ? 2 * setup->spectra->sizes.bins - 1 : MOST_TAPS;
    int64_t taps = sb_length_samples(given, source->sample_rate_hz);
    if (given.seconds != 0)
        taps = sb_clamp(taps, 0, INT64_MAX - 1) | 1;
    else if (taps == 0)
        taps = sb_min(USUAL_TAPS, most);
    SB_REQUIRE(context, taps >= 3 && taps <= MOST_TAPS,
               "--taps must come to between 3 and %d samples, and is %lld", MOST_TAPS,
               (long long)taps);
    SB_REQUIRE(context, taps % 2 == 1,
               "--taps %lld is even, and the filters need a middle tap: use %lld", (long long)taps,
               (long long)taps + 1);
    SB_REQUIRE(context, taps <= most,
               "--taps %lld is more than the frequencies in %s can give: use %lld or fewer",
               (long long)taps, setup->options->spectra, (long long)most);
    setup->job.shape.lags = (sb_range){-(taps / 2), taps};
    setup->segment = setup->spectra ? 0 : taps - 1;
    setup->hop = sb_max(llround((double)setup->segment * (1 - setup->options->overlap)), 1);
    return SB_OK;
}

static sb_status choose_windows(sb_pool *pool, sb_beam_setup *setup)
{
    sb_context *context = pool->context;
    const sb_beam_options *o = setup->options;
    sb_beam_job *job = &setup->job;
    const double rate = job->source->sample_rate_hz;
    sb_spans given;
    SB_TRY(sb_windows_samples(pool, job->source, "--noise", o->noise, &given));
    SB_TRY(sb_windows_samples(pool, job->source, "--exclude", o->exclude, &setup->excluded));
    setup->noise = sb_spans_without(pool, &given, &setup->excluded);
    SB_REQUIRE(context, given.count == 0 || setup->noise.count > 0,
               "--exclude leaves nothing of --noise: narrow it");
    if (sb_window_given(o->signal))
        SB_TRY(sb_window_samples(context, job->source, "--signal", o->signal, &job->signal));
    if (o->redesign_s > 0) {
        job->stretch = sb_clamp(sb_length_samples((sb_length){0, o->redesign_s}, rate), 1,
                                job->source->sample_count);
        SB_REQUIRE(context, sb_stretch_count(job) <= MOST_STRETCHES,
                   "--redesign %g makes over %d stretches: lengthen it, or take a --window",
                   o->redesign_s, MOST_STRETCHES);
    }
    const int64_t samples = given.count > 0 ? sb_spans_total(&setup->noise) : job->stretch;
    const int64_t least = setup->segment ? sb_shortest_noise(setup->segment, setup->hop) : 0;
    SB_REQUIRE(context, samples >= least,
               "%s is too short: it holds %.6g s, and %lld taps need %.6g s. Lengthen it, or use "
               "fewer --taps",
               given.count > 0 ? "--noise" : "--redesign", (double)samples / rate,
               (long long)job->shape.lags.count, (double)least / rate);
    job->has_noise = samples > 0;
    job->bins = sb_judging_bins(job->shape.lags.count, samples);
    return pool->status;
}

static sb_status choose_signal_model(sb_pool *pool, sb_beam_setup *setup)
{
    sb_context *context = pool->context;
    const sb_beam_options *o = setup->options;
    const bool band = o->signal_band.high_hz != 0, wiener = o->method == SB_BEAM_WIENER;
    SB_REQUIRE(context, wiener || !(band || o->signal_spectrum),
               "--signal-band and --signal-spectrum belong to --method wiener");
    SB_REQUIRE(context, band == isfinite(o->snr_db),
               "--signal-band and --snr go together: give both");
    SB_REQUIRE(context, !band || fabs(o->snr_db) <= 200, "--snr %g is beyond belief: give it in dB",
               o->snr_db);
    SB_REQUIRE(context, !band || !o->signal_spectrum,
               "--signal-band and --signal-spectrum both give the signal: keep one");
    SB_REQUIRE(context, !wiener || band || o->signal_spectrum || sb_window_given(o->signal),
               "--method wiener needs the signal's spectrum: give --signal A/B, --signal-spectrum "
               "FILE, or --signal-band F1/F2 with --snr DB");
    if (!o->signal_spectrum)
        return SB_OK;
    const int64_t bins = setup->spectra ? setup->spectra->sizes.bins : setup->segment / 2 + 1;
    setup->signal_psd = SB_NEW(pool, double, bins);
    SB_TRY(pool->status);
    return sb_read_psd(context, o->signal_spectrum, setup->job.source->sample_rate_hz / 2, bins,
                       setup->signal_psd);
}

sb_status sb_check_beam_options(sb_pool *pool, sb_source *source, const sb_beam_options *options,
                                sb_beam_setup *setup)
{
    sb_context *context = pool->context;
    SB_TRY(check_numbers(context, options));
    *setup = (sb_beam_setup){.job = {context, source, .precision = options->precision,
                                     .shape = {.channels = source->channel_count, .lags = {0, 1}},
                                     .resume = options->resume, .design = sb_design_stretch,
                                     .state = setup},
                             .options = options,
                             .method = sb_methods[options->method]};
    SB_TRY(check_noise_source(context, setup));
    if (options->spectra) {
        setup->spectra = SB_NEW(pool, sb_spectra_file, 1);
        SB_TRY(pool->status);
        SB_TRY(
            sb_spectra_file_open(pool, options->spectra, source->sample_rate_hz, setup->spectra));
    }
    if (setup->method->has_taps)
        SB_TRY(choose_taps(context, setup));
    else if (options->weighted)
        setup->segment = setup->hop = STACK_SEGMENT;
    SB_TRY(choose_windows(pool, setup));
    return choose_signal_model(pool, setup);
}
