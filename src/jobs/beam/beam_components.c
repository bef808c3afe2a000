/* The component that beams are formed on, and the others that serve as references for the noise. */
#include "core/log.h"
#include "jobs/aim/component_choice.h"
#include "jobs/beam/beam_setup.h"

#include <math.h>

/* A front is too curved for references if its slowness vector varies by this share. */
static const double MOST_VARIATION = 0.25;

static sb_status check_combination(sb_context *context, const sb_beam_settings *given)
{
    const sb_beam_options *o = &given->options;
    const bool rotated = given->use_horizontals || given->component.component != SB_AS_RECORDED;
    SB_REQUIRE(context, !rotated || !o->spectra,
               "--spectra describes the channels as they were recorded: with --component or "
               "--use-horizontals, give --noise");
    SB_REQUIRE(context, given->component.component < SB_RADIAL || !sb_window_given(o->steer.window),
               "--component R, T, L and Q need the direction before --steer can scan: find it "
               "with seisbeam fk, and give --baz and --slowness");
    SB_REQUIRE(context,
               !given->use_horizontals || (sb_most_other_waves(o) == 0 && !o->calibration &&
                                           !sb_window_given(o->calibrate)),
               "--use-horizontals cannot go with --pass, --null, --steering-error or a "
               "calibration, which describe waves on one component: keep one");
    return SB_OK;
}

sb_status sb_take_beam_component(sb_pool *pool, const sb_direction *directions, int64_t count,
                                 sb_beam_setup *setup, sb_components *all)
{
    const sb_beam_settings *given = setup->settings;
    const sb_beam_options *o = setup->options;
    sb_source **source = &setup->job.source;
    SB_TRY(check_combination(pool->context, given));
    /* These say how the wave appears on each channel, whichever way that points. */
    if (!given->use_horizontals && given->component.component == SB_AS_RECORDED &&
        (o->amplitudes || o->calibration || sb_window_given(o->calibrate)))
        return SB_OK;
    const sb_component_choice choice = {&given->component, given->use_horizontals, &given->aim,
                                        directions, count};
    SB_TRY(sb_choose_components(pool, *source, &choice, all));
    *source = all->source;
    return given->use_horizontals
               ? sb_source_select(pool, all->source, all->site_of, all->sites, source)
               : SB_OK;
}

static void warn_of_curved_front(sb_context *context, const sb_aim *aim)
{
    double variation = 0;
    for (const sb_event *e = aim->events.items; e < aim->events.items + aim->events.count; e++) {
        const sb_direction middle =
            sb_arrival_at(&aim->paths, e->site, aim->paths.channels).direction;
        for (int64_t k = 0; k < aim->paths.channels; k++) {
            const sb_direction own = sb_arrival_at(&aim->paths, e->site, k).direction;
            const double turn = (own.back_azimuth_deg - middle.back_azimuth_deg) * M_PI / 180;
            variation = fmax(
                variation, cabs(own.slowness_s_per_km * cexp(I * turn) - middle.slowness_s_per_km) /
                               middle.slowness_s_per_km);
        }
    }
    if (variation > MOST_VARIATION)
        sb_warn(context,
                "the wave's direction varies across the array, so its share on the other "
                "components does too, and --use-horizontals may distort it: give --component L "
                "for a P wave, or T for an SH wave");
}

/* How much of a wave lies on the other components depends on the ground under the array, so it is
 * blocked there whatever its share. Only a P wave from straight below is known to have none. */
static bool reaches_references(const sb_beam_setup *setup)
{
    const sb_steering *steering = &setup->job.shape.steering;
    bool oblique = setup->aim.events.count > 0;
    for (int64_t b = 0; b < steering->beams; b++)
        oblique |= steering->directions[b].slowness_s_per_km != 0;
    return oblique || setup->settings->component.component > SB_UP;
}

sb_status sb_add_references(sb_pool *pool, const sb_components *all, sb_beam_setup *setup)
{
    const sb_component component = setup->settings->component.component;
    const sb_channel *channels = all->source->channels;
    const int64_t count = all->source->channel_count;
    sb_steering *steering = &setup->job.shape.steering;
    SB_REQUIRE(pool->context, count > all->sites,
               "--use-horizontals finds no other component beside %s: give all of them, with their "
               "azimuths and dips in --stations unless their codes end in Z, N and E",
               channels->id);
    if (component != SB_ALONG_RAY && component != SB_TRANSVERSE)
        warn_of_curved_front(pool->context, &setup->aim);
    SB_TRY(sb_steering_select(pool, steering, (sb_indices){0}, (sb_indices){all->site_of, count},
                              steering));
    steering->blocked = SB_NEW(pool, 2 * count, double);
    SB_TRY(pool->status);
    const bool blocks = reaches_references(setup);
    for (int64_t k = all->sites; k < count; k++) {
        for (int64_t b = 0; b < steering->beams; b++)
            steering->amplitudes[b * count + k] = 0;
        if (!blocks)
            continue;
        steering->blocked_count +=
            sb_component_letter(channels[k].id) != sb_component_letter(channels[k - 1].id);
        steering->blocked[(steering->blocked_count - 1) * count + k] = 1;
    }
    setup->job.source = all->source;
    return SB_OK;
}
