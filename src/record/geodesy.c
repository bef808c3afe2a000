#include "record/geodesy.h"

#include "core/text.h"
#include "record/ids.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const double RADIUS_KM = 6378.137, FLATTENING = 1 / 298.257223563, DEGREE = M_PI / 180;

sb_point sb_site_point(sb_site site)
{
    if (site.frame == SB_PLANAR)
        return (sb_point){site.east, site.north, 0};
    const double squared_eccentricity = FLATTENING * (2 - FLATTENING);
    const double sine = sin(site.north * DEGREE), cosine = cos(site.north * DEGREE);
    const double normal = RADIUS_KM / sqrt(1 - squared_eccentricity * sine * sine);
    return (sb_point){normal * cosine * cos(site.east * DEGREE),
                      normal * cosine * sin(site.east * DEGREE),
                      normal * (1 - squared_eccentricity) * sine};
}

/* The site straight above a point. A mean of sites lies below the ellipsoid, so the latitude is
 * refined; each pass gains two digits. */
static sb_site site_of(sb_point p, sb_frame frame, double up_km)
{
    if (frame == SB_PLANAR)
        return (sb_site){frame, p.x, p.y, up_km};
    const double squared_eccentricity = FLATTENING * (2 - FLATTENING), across = hypot(p.x, p.y);
    double latitude = atan2(p.z, across);
    for (int pass = 0; pass < 8; pass++) {
        const double sine = sin(latitude);
        const double normal = RADIUS_KM / sqrt(1 - squared_eccentricity * sine * sine);
        latitude = atan2(p.z + squared_eccentricity * normal * sine, across);
    }
    return (sb_site){frame, atan2(p.y, p.x) / DEGREE, latitude / DEGREE, up_km};
}

static sb_point add_scaled(sb_point sum, double weight, sb_point p)
{
    return (sb_point){sum.x + weight * p.x, sum.y + weight * p.y, sum.z + weight * p.z};
}

sb_site sb_site_between(sb_site from, sb_site to, double fraction)
{
    const sb_point start = sb_site_point(from), step = add_scaled(sb_site_point(to), -1, start);
    return site_of(add_scaled(start, fraction, step), from.frame,
                   from.up_km + fraction * (to.up_km - from.up_km));
}

/* Of the placed channels that `name` fits, or of all if it is NULL. Unplaced if there are none. */
static sb_site centroid(const sb_source *source, const sb_site *sites, const char *name)
{
    sb_point sum = {0};
    double height = 0, placed = 0, levelled = 0;
    sb_frame frame = SB_UNPLACED;
    for (int64_t k = 0; k < source->channel_count; k++) {
        if (sites[k].frame == SB_UNPLACED || (name && !sb_name_fit(name, source->channels[k].id)))
            continue;
        frame = sites[k].frame;
        sum = add_scaled(sum, 1, sb_site_point(sites[k]));
        placed++;
        if (isfinite(sites[k].up_km)) {
            height += sites[k].up_km;
            levelled++;
        }
    }
    if (frame == SB_UNPLACED)
        return (sb_site){0};
    return site_of(add_scaled((sb_point){0}, 1 / placed, sum), frame,
                   levelled > 0 ? height / levelled : NAN);
}

static sb_status require_one_frame(sb_context *context, const sb_source *source,
                                   const sb_site *sites)
{
    const char *example[SB_PLANAR + 1] = {0};
    for (int64_t k = 0; k < source->channel_count; k++)
        example[sites[k].frame] = source->channels[k].id;
    SB_REQUIRE(context, !example[SB_GEOGRAPHIC] || !example[SB_PLANAR],
               "channel %s has a latitude and longitude but %s has x and y: give coordinates of "
               "one kind for all channels with --stations",
               example[SB_GEOGRAPHIC], example[SB_PLANAR]);
    return SB_OK;
}

static sb_status move_to_point(sb_context *context, const char *reference, sb_site *origin)
{
    char latitude[SB_ID_BYTES];
    const char *comma = strchr(reference, ',');
    snprintf(latitude, sizeof latitude, "%.*s", (int)(comma - reference), reference);
    SB_REQUIRE(context,
               sb_parse_number(latitude, &origin->north) && fabs(origin->north) <= 90 &&
                   sb_parse_number(comma + 1, &origin->east) && fabs(origin->east) <= 360,
               "--reference %s: expected LAT,LON in degrees, or a station", reference);
    SB_REQUIRE(context, origin->frame == SB_GEOGRAPHIC,
               "--reference %s: the channels have no latitudes and longitudes, so name a station",
               reference);
    return SB_OK;
}

static sb_status find_origin(sb_context *context, const sb_source *source, const sb_site *sites,
                             const char *reference, sb_site *origin)
{
    *origin = centroid(source, sites, NULL);
    if (!reference)
        return SB_OK;
    if (strchr(reference, ','))
        return move_to_point(context, reference, origin);
    const double mean_height = origin->up_km;
    *origin = centroid(source, sites, reference);
    SB_REQUIRE(context, origin->frame != SB_UNPLACED,
               "--reference %s: no selected channel of that name has coordinates; give one that "
               "`seisbeam info` lists, or LAT,LON",
               reference);
    if (!isfinite(origin->up_km))
        origin->up_km = mean_height;
    return SB_OK;
}

void sb_project_site(sb_site site, sb_site origin, double position_km[3])
{
    const sb_point offset = add_scaled(sb_site_point(site), -1, sb_site_point(origin));
    position_km[0] = offset.x;
    position_km[1] = offset.y;
    position_km[2] = isfinite(site.up_km) ? site.up_km - origin.up_km : 0;
    if (site.frame == SB_PLANAR)
        return;
    const double latitude = origin.north * DEGREE, longitude = origin.east * DEGREE;
    const double outward = cos(longitude) * offset.x + sin(longitude) * offset.y;
    position_km[0] = cos(longitude) * offset.y - sin(longitude) * offset.x;
    position_km[1] = cos(latitude) * offset.z - sin(latitude) * outward;
}

sb_status sb_place_channels(sb_context *context, sb_source *source, const sb_site *sites,
                            const char *reference)
{
    sb_site origin;
    SB_TRY(require_one_frame(context, source, sites));
    SB_TRY(find_origin(context, source, sites, reference, &origin));
    source->reference_deg[0] = origin.frame == SB_GEOGRAPHIC ? origin.north : NAN;
    source->reference_deg[1] = origin.frame == SB_GEOGRAPHIC ? origin.east : NAN;
    source->reference_km[0] = origin.frame == SB_PLANAR ? origin.east : NAN;
    source->reference_km[1] = origin.frame == SB_PLANAR ? origin.north : NAN;
    source->reference_km[2] = origin.frame != SB_UNPLACED ? origin.up_km : NAN;
    for (int64_t k = 0; k < source->channel_count; k++) {
        double *position_km = source->channels[k].position_km;
        position_km[0] = position_km[1] = position_km[2] = NAN;
        if (sites[k].frame != SB_UNPLACED)
            sb_project_site(sites[k], origin, position_km);
    }
    return SB_OK;
}

/* A product under which the ellipsoid is a sphere. */
static double spherical_dot(sb_point a, sb_point b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z / ((1 - FLATTENING) * (1 - FLATTENING));
}

sb_site sb_site_at(const sb_source *source, const double position_km[3])
{
    const double *reference_deg = source->reference_deg;
    double surveyed[3];
    for (int i = 0; i < 3; i++)
        surveyed[i] =
            position_km[i] + (isfinite(source->reference_km[i]) ? source->reference_km[i] : 0);
    if (!isfinite(position_km[0] + position_km[1]))
        return (sb_site){0};
    if (!isfinite(reference_deg[0] + reference_deg[1]))
        return (sb_site){SB_PLANAR, surveyed[0], surveyed[1], surveyed[2]};
    const double latitude = reference_deg[0] * DEGREE, longitude = reference_deg[1] * DEGREE;
    const sb_point east = {-sin(longitude), cos(longitude), 0};
    const sb_point north = {-sin(latitude) * east.y, sin(latitude) * east.x, cos(latitude)};
    const sb_point up = {cos(latitude) * east.y, -cos(latitude) * east.x, sin(latitude)};
    sb_point p = sb_site_point((sb_site){SB_GEOGRAPHIC, reference_deg[1], reference_deg[0]});
    p = add_scaled(add_scaled(p, position_km[0], east), position_km[1], north);
    /* Drop from the plane, square to it, until the ellipsoid is met. */
    const double a = spherical_dot(up, up), b = spherical_dot(p, up);
    const double c = spherical_dot(p, p) - RADIUS_KM * RADIUS_KM;
    const double drop = (b - sqrt(fmax(b * b - a * c, 0))) / a;
    return site_of(add_scaled(p, -drop, up), SB_GEOGRAPHIC, surveyed[2]);
}
