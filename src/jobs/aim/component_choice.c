#include "jobs/aim/component_choice.h"

#include "core/log.h"
#include "core/summary.h"
#include "jobs/aim/aim.h"
#include "numeric/vector.h"

#include <math.h>
#include <string.h>

/* The P velocity at the top of iasp91, in km/s. */
static const double CRUSTAL_VELOCITY = 5.8;

/* Beams share a component if theirs lie within this many degrees of it. */
static const double MOST_DEPARTURE_DEG = 5;

/* Each component, and then the two at right angles to it. */
static const char *const letters[] = {
    [SB_AS_RECORDED] = "ZNE", [SB_UP] = "ZNE",        [SB_NORTH] = "NEZ",
    [SB_EAST] = "ENZ",        [SB_RADIAL] = "RTZ",    [SB_TRANSVERSE] = "TRZ",
    [SB_ALONG_RAY] = "LQT",   [SB_ACROSS_RAY] = "QLT"};

/* Where a wave comes from. The incidence is 0 for one that travels straight up. */
typedef struct {
    double back_azimuth_deg, incidence_deg;
} ray;

/* The signs are ObsPy's: R points away from the source, and T 90 degrees clockwise from it. */
static void ray_axis(ray along, int letter, double axis[3])
{
    const double dip = letter == 'L'   ? along.incidence_deg - 90
                       : letter == 'Q' ? along.incidence_deg - 180
                                       : 0;
    sb_unit_axis(along.back_azimuth_deg + (letter == 'T' ? 270 : 180), dip, axis);
}

static void axis_at_channel(const void *rays, int64_t channel, int letter, double axis[3])
{
    ray_axis(((const ray *)rays)[channel], letter, axis);
}

static bool needs_incidence(const sb_component_settings *settings)
{
    return settings->component >= SB_ALONG_RAY && settings->incidence_deg == 0;
}

static sb_status apply_snells_law(sb_context *context, const sb_source *source, double slowness,
                                  double *incidence_deg)
{
    const double given = source->surface_velocity_km_per_s;
    const double velocity = given > 0 ? given : CRUSTAL_VELOCITY;
    SB_REQUIRE(context, !isnan(slowness),
               "--component L and Q need the wave's angle from the vertical: give --incidence");
    SB_REQUIRE(context, slowness * velocity <= 1,
               "no wave of %.4g s/km rises through ground of %g km/s, so it has no component L or "
               "Q: give the --surface-velocity or the --incidence",
               slowness, velocity);
    *incidence_deg = asin(slowness * velocity) * 180 / M_PI;
    return SB_OK;
}

static sb_status rays_from_source(sb_pool *pool, const sb_source *source,
                                  const sb_component_choice *choice, ray *rays, bool *assumed)
{
    sb_aim aim;
    SB_TRY(sb_take_aim(pool, source, choice->aim, false, &aim));
    SB_REQUIRE(pool->context, aim.events.count == 1,
               "--component R, T, L and Q belong to one source, and there are %lld: give one",
               (long long)aim.events.count);
    const sb_site point = aim.events.items->site;
    const bool traced = aim.paths.medium.layers && source->surface_velocity_km_per_s == 0;
    double *delay_s = SB_NEW(pool, source->channel_count, double);
    SB_TRY(pool->status);
    SB_TRY(sb_source_delays(pool->context, &aim.paths, point, delay_s));
    *assumed &= !traced;
    for (int64_t k = 0; k < source->channel_count; k++) {
        const sb_direction there = sb_arrival_at(&aim.paths, point, k).direction;
        rays[k] = (ray){there.back_azimuth_deg, choice->settings->incidence_deg};
        if (needs_incidence(choice->settings) && traced)
            rays[k].incidence_deg = sb_layered_incidence(&aim.paths, point, k);
        else if (needs_incidence(choice->settings))
            SB_TRY(apply_snells_law(pool->context, source, there.slowness_s_per_km,
                                    &rays[k].incidence_deg));
    }
    return SB_OK;
}

static sb_status ray_of_plane_wave(sb_context *context, const sb_source *source,
                                   const sb_component_choice *choice, int64_t index, ray *made)
{
    sb_direction wave =
        choice->direction_count ? choice->directions[index] : (sb_direction){NAN, NAN};
    SB_REQUIRE(
        context, !isnan(wave.back_azimuth_deg) || fabs(wave.slowness_s_per_km) > 0,
        "--component %c needs to know where the wave comes from: give --source or --event, or "
        "a back azimuth if the command takes one",
        *letters[choice->settings->component]);
    if (isnan(wave.back_azimuth_deg))
        SB_TRY(sb_complete_direction(context, sb_find_array_axes(source).line_azimuth_deg, &wave));
    *made = (ray){wave.back_azimuth_deg, choice->settings->incidence_deg};
    return needs_incidence(choice->settings)
               ? apply_snells_law(context, source, wave.slowness_s_per_km, &made->incidence_deg)
               : SB_OK;
}

static sb_status rays_from_directions(sb_context *context, const sb_source *source,
                                      const sb_component_choice *choice, ray *rays)
{
    const int letter = (unsigned char)*letters[choice->settings->component];
    double shared[3], own[3];
    SB_TRY(ray_of_plane_wave(context, source, choice, choice->direction_count / 2, rays));
    ray_axis(*rays, letter, shared);
    for (int64_t i = 0; i < choice->direction_count; i++) {
        ray other;
        SB_TRY(ray_of_plane_wave(context, source, choice, i, &other));
        ray_axis(other, letter, own);
        SB_REQUIRE(context, sb_dot(3, shared, own) > cos((MOST_DEPARTURE_DEG + 1e-6) * M_PI / 180),
                   "all beams share one component %c, and theirs differ from it by over %g "
                   "degrees: give one --baz%s",
                   letter, MOST_DEPARTURE_DEG,
                   needs_incidence(choice->settings) ? ", and one --slowness or the --incidence"
                                                     : "");
    }
    for (int64_t k = 1; k < source->channel_count; k++)
        rays[k] = *rays;
    return SB_OK;
}

static sb_status find_rays(sb_pool *pool, const sb_source *source,
                           const sb_component_choice *choice, ray *rays)
{
    sb_context *context = pool->context;
    bool assumed = needs_incidence(choice->settings) && source->surface_velocity_km_per_s == 0;
    SB_TRY(pool->status);
    SB_TRY(choice->aim && sb_aims_at_source(choice->aim)
               ? rays_from_source(pool, source, choice, rays, &assumed)
               : rays_from_directions(context, source, choice, rays));
    if (assumed)
        sb_note(context,
                "The incidence is taken as %.3g degrees, as for a P wave in ground of %g km/s: "
                "--surface-velocity or --incidence says otherwise",
                rays->incidence_deg, CRUSTAL_VELOCITY);
    return SB_OK;
}

sb_status sb_choose_components(sb_pool *pool, sb_source *source, const sb_component_choice *choice,
                               sb_components *chosen)
{
    SB_POOL(scratch, pool->context);
    const sb_component component = choice->settings->component;
    SB_REQUIRE(pool->context, choice->settings->incidence_deg <= 180,
               "--incidence %g must be in degrees from the vertical, up to 180",
               choice->settings->incidence_deg);
    if (component == SB_AS_RECORDED && !choice->with_others)
        return sb_like_components(pool, source, chosen);
    const char *all = letters[component];
    const char first[] = {*all, '\0'};
    sb_component_request request = {
        component == SB_AS_RECORDED ? "--use-horizontals"
                                    : sb_format(pool, "--component %s", first),
        choice->with_others ? all : first, choice->with_others ? 2 : 0, axis_at_channel};
    SB_TRY(pool->status);
    if (component >= SB_RADIAL) {
        ray *rays = SB_NEW(&scratch, source->channel_count, ray);
        SB_TRY(find_rays(&scratch, source, choice, rays));
        request.user = rays;
    }
    sb_summarise_text(pool->context, "component", "Component", first);
    return sb_rotate_components(pool, source, &request, chosen);
}
