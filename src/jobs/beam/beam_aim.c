/* Where the beams point, and each channel's delays and amplitude. */
#include "core/log.h"
#include "fk/steer.h"
#include "jobs/beam/beam_setup.h"
#include "tables/beam_tables.h"
#include "tables/delay_table.h"

#include <math.h>

enum { MOST_BEAMS = 10000 };

static sb_status list_products(sb_pool *pool, const sb_beam_options *o, sb_direction **directions,
                               int64_t *count)
{
    const sb_numbers azimuths = o->back_azimuth_deg, slownesses = o->slowness_s_per_km;
    SB_REQUIRE(pool->context, slownesses.count > 0 || (o->delays && azimuths.count == 0),
               "beam needs a direction: give --baz and --slowness, --source, --event, --directions "
               "or --delays, or --steer A/B to find it from the signal");
    *count = sb_product(sb_max(azimuths.count, 1), sb_max(slownesses.count, 1));
    *directions = SB_NEW(pool, sb_min(*count, MOST_BEAMS), sb_direction);
    SB_TRY(pool->status);
    for (int64_t b = 0; b < sb_min(*count, MOST_BEAMS); b++)
        (*directions)[b] =
            (sb_direction){azimuths.count ? azimuths.items[b / slownesses.count] : NAN,
                           slownesses.count ? slownesses.items[b % slownesses.count] : NAN};
    return SB_OK;
}

static sb_status scan_for_direction(sb_pool *pool, bool scan, sb_beam_setup *setup,
                                    sb_direction **direction)
{
    const sb_spans *noise = &setup->noise;
    SB_REQUIRE(pool->context, noise->count > 0,
               "--steer needs --noise A/B, to tell the signal from the noise");
    *direction = SB_NEW(pool, 1, sb_direction);
    SB_TRY(sb_agree(pool->context, pool->status));
    if (!scan)
        return SB_OK;
    SB_TRY(sb_assess_beam_health(pool, setup));
    return sb_find_direction(pool->context, setup->job.source, &setup->options->steer, noise->items,
                             noise->count, *direction);
}

/* There are none if the beams are aimed at sources, or by --steer. */
static sb_status list_directions(sb_pool *pool, const sb_beam_settings *given,
                                 sb_direction **directions, int64_t *count)
{
    const sb_beam_options *o = &given->options;
    const bool listed = o->back_azimuth_deg.count > 0 || o->slowness_s_per_km.count > 0;
    const bool steered = sb_window_given(o->steer.window), sourced = sb_aims_at_source(&given->aim);
    SB_REQUIRE(pool->context, listed + steered + (o->directions != NULL) + sourced <= 1,
               "--baz with --slowness, --source or --event, --directions and --steer each aim the "
               "beams: keep one");
    if (steered || sourced)
        return SB_OK;
    SB_TRY(o->directions ? sb_read_directions(pool, o->directions, directions, count)
                         : list_products(pool, o, directions, count));
    SB_REQUIRE(pool->context, *count <= MOST_BEAMS,
               "%lld beams are too many for one run: ask for %d or fewer", (long long)*count,
               MOST_BEAMS);
    return SB_OK;
}

static sb_status steer_beams(sb_pool *pool, bool scan, sb_direction *directions, int64_t count,
                             sb_beam_setup *setup)
{
    sb_steering *steering = &setup->job.shape.steering;
    if (setup->aim.events.count > 0)
        return sb_steer_at_events(pool, &setup->aim, steering);
    if (count == 0) {
        SB_TRY(scan_for_direction(pool, scan, setup, &directions));
        count = 1;
    }
    SB_TRY(sb_steering_create(pool, count, setup->job.source->channel_count, steering));
    for (int64_t b = 0; b < count; b++) {
        double *azimuth = &directions[b].back_azimuth_deg;
        SB_REQUIRE(pool->context, !(fabs(*azimuth) > 360),
                   "a back azimuth of %g is not an angle: give degrees from north", *azimuth);
        SB_REQUIRE(
            pool->context, isnan(*azimuth) || directions[b].slowness_s_per_km >= 0,
            "a slowness of %g s/km is negative: turn the back azimuth by 180 degrees instead",
            directions[b].slowness_s_per_km);
        *azimuth = isnan(*azimuth) ? NAN : sb_wrap_degrees(*azimuth);
    }
    steering->directions = directions;
    return sb_steer_plane_waves(pool->context, setup->job.source, steering);
}

/* A table of many beams makes as many of one direction, or pairs with as many directions. */
static sb_status match_beams(sb_pool *pool, const char *path, int64_t beams, sb_steering *steering)
{
    if (beams == 1 || beams == steering->beams)
        return SB_OK;
    SB_REQUIRE(pool->context, steering->beams == 1,
               "%s has delays for %lld beams, and there are %lld directions: give one, or as many",
               path, (long long)beams, (long long)steering->beams);
    const sb_indices firsts = {SB_NEW(pool, beams, int64_t), beams};
    SB_TRY(pool->status);
    return sb_steering_select(pool, steering, firsts, (sb_indices){0}, steering);
}

/* Beside a plane wave or a source, the table holds corrections. */
static sb_status add_table(sb_pool *pool, const char *path, const sb_source *source,
                           sb_steering *steering)
{
    const bool corrects = !isnan(steering->directions->slowness_s_per_km);
    const int64_t channels = steering->channels;
    sb_delay_table table;
    SB_TRY(sb_read_delays(pool, path, source, &table));
    SB_TRY(match_beams(pool, path, table.beams, steering));
    int64_t unlisted = 0;
    const char *first = NULL;
    for (int64_t k = 0; k < channels; k++) {
        bool lacks = false;
        for (int64_t b = 0; b < steering->beams; b++) {
            const double listed = table.delay_s[b % table.beams * channels + k];
            lacks |= isnan(listed);
            steering->delay_s[b * channels + k] += isnan(listed) ? 0 : listed;
        }
        if (lacks && unlisted++ == 0)
            first = source->channels[k].id;
        if (corrects && !lacks && table.beams == 1)
            steering->statics_s[k] = table.delay_s[k];
    }
    SB_REQUIRE(pool->context, unlisted == 0 || (unlisted < channels && corrects),
               "%s has no delay for %s (%lld of %lld channels lack one): add it, or leave the "
               "channel out with --channels",
               path, first, (long long)unlisted, (long long)channels);
    if (unlisted > 0)
        sb_warn(pool->context,
                "%s has no correction for %lld of %lld channels, such as %s: they get none", path,
                (long long)unlisted, (long long)channels, first);
    return SB_OK;
}

static sb_status finish_delays(sb_pool *pool, sb_beam_setup *setup)
{
    sb_beam_job *job = &setup->job;
    const int64_t channels = job->shape.channels;
    const double duration = (double)job->source->sample_count / job->source->sample_rate_hz;
    double slowest = 0;
    if (setup->options->delays)
        SB_TRY(add_table(pool, setup->options->delays, job->source, &job->shape.steering));
    SB_REQUIRE(pool->context, job->shape.beams == 1 || setup->arrival.count == 0,
               "--calibrate measures an arrival against one beam's delays: give one direction, and "
               "then its output as --calibration for many");
    for (int64_t b = 0; b < job->shape.beams; b++)
        slowest = fmax(slowest, fabs(job->shape.steering.directions[b].slowness_s_per_km));
    if (setup->aim.events.count == 0 && !setup->options->delays)
        sb_warn_if_too_wide(pool->context, job->source, slowest, job->source->sample_rate_hz / 2);
    const double *delay_s = job->shape.delay_s;
    for (int64_t i = 0; i < job->shape.beams * channels; i++)
        SB_REQUIRE(pool->context, fabs(delay_s[i]) < duration,
                   "%s would be delayed by %.4g s, which is more than the record's %.4g s: check "
                   "%s, and the coordinates' units",
                   job->source->channels[i % channels].id, delay_s[i], duration,
                   setup->aim.events.count ? "the source and its travel times"
                                           : "that --slowness is in s/km (or write 6.5s/deg)");
    return SB_OK;
}

static sb_status choose_amplitudes(sb_pool *pool, sb_beam_setup *setup)
{
    static const double LARGEST = 1e9;
    const sb_source *source = setup->job.source;
    const char *path = setup->options->amplitudes;
    double *amplitudes = SB_NEW(pool, source->channel_count, double), most = 0;
    SB_TRY(pool->status);
    SB_TRY(sb_read_amplitudes(pool->context, path, source, amplitudes));
    for (int64_t k = 0; k < source->channel_count; k++) {
        SB_REQUIRE(pool->context, !isnan(amplitudes[k]),
                   "%s has no amplitude for %s: add it, or leave the channel out with --channels",
                   path, source->channels[k].id);
        most = fmax(most, fabs(amplitudes[k]));
    }
    SB_REQUIRE(pool->context, most > 1 / LARGEST && most < LARGEST,
               "the amplitudes in %s are all zero, or far from 1: scale the largest to about 1",
               path);
    sb_steering_scale(&setup->job.shape.steering, amplitudes);
    return SB_OK;
}

sb_status sb_aim_beams(sb_pool *pool, bool scan, sb_beam_setup *setup)
{
    sb_context *context = pool->context;
    const sb_beam_settings *given = setup->settings;
    sb_direction *directions = NULL;
    int64_t count = 0;
    sb_components all;
    SB_TRY(sb_agree(context, list_directions(pool, given, &directions, &count)));
    SB_TRY(sb_agree(context, sb_take_beam_component(pool, directions, count, setup, &all)));
    sb_source *source = setup->job.source;
    SB_TRY(sb_agree(context, sb_take_aim(pool, source, &given->aim, false, &setup->aim)));
    SB_TRY(sb_agree(context, steer_beams(pool, scan, directions, count, setup)));
    SB_TRY(sb_agree(context, finish_delays(pool, setup)));
    if (setup->options->amplitudes)
        SB_TRY(sb_agree(context, choose_amplitudes(pool, setup)));
    if (scan && sb_window_given(given->align.window))
        SB_TRY(sb_assess_beam_health(pool, setup));
    if (scan)
        SB_TRY(sb_align_channels(pool, setup->job.source, &given->align, &setup->job.shape.steering,
                                 &setup->alignment));
    return given->use_horizontals ? sb_agree(context, sb_add_references(pool, &all, setup)) : SB_OK;
}
