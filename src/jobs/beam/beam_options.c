/* Checking the options of `beam`, so that a mistake is found before any work is done. */
#include "jobs/beam/beam_setup.h"
#include "methods/frost.h"
#include "toeplitz/spectral_factor.h"

#include <math.h>

enum { USUAL_TAPS = 257, MOST_TAPS = 65537, MOST_STRETCHES = 1000000, STACK_SEGMENT = 64 };
/* Adaptive filters are renewed once in so many of their lengths, or of the shortest. */
enum { RENEWAL_LENGTHS = 4, SHORTEST_LENGTH = 64, SHORTEST_SEGMENT = 8 };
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

static sb_status check_method(sb_context *context, const sb_beam_setup *setup)
{
    const sb_beam_options *o = setup->options;
    const bool adapts = setup->method->adapts, solves = setup->method->in_time && !adapts;
    sb_solver_options solver = o->solver;
    SB_TRY(sb_check_solver(context, &solver));
    SB_REQUIRE(context,
               solves || (solver.solver == SB_SOLVER_DEFAULT && solver.residual == 0 &&
                          solver.max_steps == 0),
               "--solver, --residual and --max-steps belong to --method levin or causal, or to "
               "wiener with a --solver");
    SB_REQUIRE(context, solver.solver != SB_SOLVER_WIENER_MASANI || o->method == SB_BEAM_CAUSAL,
               "--solver wiener-masani only factors spectra, for --method causal: use cg, levinson "
               "or dense");
    if (o->method == SB_BEAM_CAUSAL)
        SB_TRY(sb_choose_factoring(context, &solver));
    SB_REQUIRE(context, adapts || (o->step == 0 && !o->sign_update && o->freeze.count == 0),
               "--step, --sign-update and --freeze belong to --method adaptive");
    SB_REQUIRE(context, o->step >= 0 && o->step <= 1,
               "--step %g is the share of each error that is corrected: give one up to 1", o->step);
    SB_REQUIRE(context, !adapts || o->noise.count > 0,
               "--method adaptive needs --noise A/B, to start from");
    SB_REQUIRE(context, setup->method->in_time || o->first_lag == SB_USUAL_LAG,
               "--first-lag belongs to --method levin, wiener or adaptive");
    SB_REQUIRE(context,
               o->method != SB_BEAM_CAUSAL || o->first_lag == SB_USUAL_LAG || o->first_lag == 0,
               "--method causal starts at lag 0: for another --first-lag, use --method levin");
    return SB_OK;
}

/* Stored spectra repeat in time, so they hold only so many lags. */
static int64_t most_taps(const sb_beam_setup *setup)
{
    if (!setup->spectra)
        return MOST_TAPS;
    const int64_t bins = setup->spectra->sizes.bins;
    return setup->method->in_time ? bins - 1 : 2 * bins - 1;
}

static sb_status choose_taps(sb_context *context, sb_beam_setup *setup)
{
    const sb_beam_options *o = setup->options;
    const int64_t least = setup->method->in_time ? 1 : 3, most = most_taps(setup);
    int64_t taps = sb_length_samples(o->taps, setup->job.source->sample_rate_hz);
    if (o->taps.seconds != 0)
        taps = sb_clamp(taps, 0, INT64_MAX - 1) | 1;
    else if (taps == 0)
        taps = sb_min(USUAL_TAPS, (most - 1) | 1);
    SB_REQUIRE(context, taps >= least && taps <= MOST_TAPS,
               "--taps must come to between %lld and %d samples, and is %lld", (long long)least,
               MOST_TAPS, (long long)taps);
    const bool centred = o->first_lag == SB_USUAL_LAG && o->method != SB_BEAM_CAUSAL;
    SB_REQUIRE(context, taps % 2 == 1 || !centred,
               "--taps %lld is even, and the filters need a middle tap: use %lld", (long long)taps,
               (long long)taps + 1);
    SB_REQUIRE(context, taps <= most,
               "--taps %lld is more than the frequencies in %s can give: use %lld or fewer",
               (long long)taps, o->spectra, (long long)most);
    const int64_t first = centred ? -(taps / 2) : o->first_lag == SB_USUAL_LAG ? 0 : o->first_lag;
    SB_REQUIRE(context, first <= 0 && first > -taps,
               "--first-lag %lld leaves no tap at lag 0: give one from %lld to 0, which is causal",
               (long long)first, (long long)(1 - taps));
    setup->job.shape.lags = (sb_range){first, taps};
    setup->segment =
        setup->spectra ? 0 : sb_max(taps / 2 * 2, setup->method->in_time ? SHORTEST_SEGMENT : 0);
    setup->hop = sb_max(llround((double)setup->segment * (1 - o->overlap)), 1);
    return SB_OK;
}

static sb_status choose_stretch(sb_context *context, sb_beam_setup *setup)
{
    sb_beam_job *job = &setup->job;
    const double seconds = setup->options->redesign_s;
    const int64_t samples = job->source->sample_count, taps = job->shape.lags.count;
    if (setup->method->adapts) {
        job->carried = sb_carried_values(taps);
        job->stretch = sb_clamp(RENEWAL_LENGTHS * sb_max(taps, SHORTEST_LENGTH),
                                sb_ceil_div(samples, MOST_STRETCHES), samples);
    }
    if (seconds > 0)
        job->stretch = sb_clamp(
            sb_length_samples((sb_length){0, seconds}, job->source->sample_rate_hz), 1, samples);
    SB_REQUIRE(context, sb_stretch_count(job) <= MOST_STRETCHES,
               "--redesign %g makes over %d stretches: lengthen it, or take a --window", seconds,
               MOST_STRETCHES);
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
    SB_TRY(sb_windows_samples(pool, job->source, "--freeze", o->freeze, &setup->frozen));
    for (int64_t i = 0; i < setup->excluded.count; i++)
        sb_spans_add(&setup->frozen, setup->excluded.items[i]);
    SB_TRY(choose_stretch(context, setup));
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

sb_status sb_check_beam_options(sb_pool *pool, sb_source *source, const sb_beam_options *options,
                                sb_beam_setup *setup)
{
    sb_context *context = pool->context;
    SB_TRY(check_numbers(context, options));
    *setup = (sb_beam_setup){.job = {context, source, .precision = options->precision,
                                     .shape = {.channels = source->channel_count, .lags = {0, 1}},
                                     .resume = options->resume, .eager = options->redesign_s > 0,
                                     .design = sb_design_stretch, .state = setup},
                             .options = options,
                             .method = sb_choose_method(options)};
    SB_TRY(check_noise_source(context, setup));
    SB_TRY(check_method(context, setup));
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
    return sb_check_signal_options(pool, setup);
}
