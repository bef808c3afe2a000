/* What `beam` is told of the signal: how it differs between sensors, and the other waves that the
 * filters must pass or null. */
#include "design/weights.h"
#include "jobs/beam/beam_setup.h"
#include "record/aligned.h"

#include <math.h>

static sb_status check_other_waves(sb_context *context, const sb_beam_setup *setup)
{
    const sb_beam_options *o = setup->options;
    const sb_band band = o->constraint_band;
    const double nyquist_hz = setup->job.source->sample_rate_hz / 2;
    SB_REQUIRE(context, o->steering_error >= 0 && isfinite(o->steering_error),
               "--steering-error must be a slowness above zero");
    SB_REQUIRE(context, (sb_most_other_waves(o) > 0) == (band.high_hz != 0),
               "--pass, --null and --steering-error go with --constraint-band F1/F2, in which they "
               "hold, for all plane waves look alike at 0 Hz: give both");
    if (band.high_hz == 0)
        return SB_OK;
    SB_REQUIRE(context,
               band.low_hz >= 0 && band.low_hz < band.high_hz && band.high_hz <= nyquist_hz,
               "--constraint-band %g/%g must rise, and lie between 0 and %g Hz", band.low_hz,
               band.high_hz, nyquist_hz);
    SB_REQUIRE(context, sb_most_other_waves(o) < SB_MOST_CONSTRAINTS,
               "--pass and --null name too many waves: give at most %lld",
               (long long)(SB_MOST_CONSTRAINTS - 1 - sb_most_other_waves(o) + sb_named_waves(o)));
    for (int64_t m = 0; m < sb_named_waves(o); m++) {
        const sb_direction wave = sb_named_wave(o, m);
        SB_REQUIRE(context,
                   fabs(wave.back_azimuth_deg) <= 360 && wave.slowness_s_per_km >= 0 &&
                       isfinite(wave.slowness_s_per_km),
                   "%g/%g is no wave to pass or null: give degrees from north, and then a slowness "
                   "that is not negative",
                   wave.back_azimuth_deg, wave.slowness_s_per_km);
    }
    return SB_OK;
}

static sb_status check_calibration(sb_context *context, sb_beam_setup *setup)
{
    const sb_beam_options *o = setup->options;
    const sb_source *source = setup->job.source;
    const bool measured = sb_window_given(o->calibrate);
    SB_REQUIRE(context, measured + (o->calibration != NULL) + (o->amplitudes != NULL) <= 1,
               "--calibrate, --calibration and --amplitudes each say how the wave differs between "
               "sensors: keep one");
    if (!measured && !o->calibration)
        return SB_OK;
    SB_REQUIRE(context, sb_most_other_waves(o) == 0,
               "--calibrate and --calibration allow no other waves to pass or null");
    if (!measured)
        return SB_OK;
    SB_REQUIRE(context, setup->noise.count > 0,
               "--calibrate needs --noise A/B, to tell the arrival from the noise");
    SB_TRY(sb_window_samples(context, source, "--calibrate", o->calibrate, &setup->arrival));
    SB_REQUIRE(context, setup->arrival.count >= setup->method.segment,
               "--calibrate is shorter than the taps' %.4g s: lengthen it, or use fewer --taps",
               (double)setup->method.segment / source->sample_rate_hz);
    return SB_OK;
}

sb_status sb_check_signal_options(sb_context *context, sb_beam_setup *setup)
{
    SB_TRY(check_other_waves(context, setup));
    return check_calibration(context, setup);
}

/* On the channels that are fit in the noise window, of which a job with stretches may have more. */
static sb_status measure_calibration(const sb_beam_setup *setup)
{
    const sb_beam_job *job = &setup->job;
    sb_context *context = job->context;
    SB_POOL(pool, context);
    const int64_t bins = job->calibration.bins;
    sb_fit_channels fit;
    sb_source *aligned;
    sb_range whole;
    SB_TRY(sb_find_fit_channels(&pool, setup, &setup->noise, &fit));
    const int64_t count = fit.shape.channels;
    sb_calibration measured;
    SB_TRY(sb_agree(context, sb_calibration_create(&pool, count, bins, &measured)));
    measured.trust = job->calibration.trust;
    measured.errors = job->calibration.errors;
    SB_TRY(sb_agree(context, sb_align_record(&pool, &fit.screening.record, fit.shape.delay_s,
                                             fit.whitening, &aligned, &whole)));
    const sb_spans noise = sb_spans_without(
        &pool, &setup->noise,
        &(sb_spans){&pool, &(sb_range){setup->arrival.first, setup->arrival.count}, 1});
    SB_TRY(sb_agree(context, pool.status));
    SB_TRY(sb_measure_calibration(context, aligned, setup->arrival, &noise, &measured));
    for (int64_t i = 0; i < count * bins; i++)
        job->calibration.values[fit.indices[i / bins] * bins + i % bins] = measured.values[i];
    return SB_OK;
}

sb_status sb_obtain_calibration(sb_pool *pool, sb_beam_setup *setup)
{
    sb_beam_job *job = &setup->job;
    const char *path = setup->options->calibration;
    if (!path && setup->arrival.count == 0)
        return SB_OK;
    SB_TRY(sb_agree(job->context, sb_calibration_create(pool, job->shape.channels,
                                                        setup->method.bins, &job->calibration)));
    return path ? sb_agree(job->context,
                           sb_read_calibration(job->context, path, job->source, &job->calibration))
                : measure_calibration(setup);
}
