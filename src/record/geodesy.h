/* From where sensors were surveyed to km east, north and up of a reference point. */
#ifndef SB_RECORD_GEODESY_H
#define SB_RECORD_GEODESY_H

#include "record/source.h"

typedef enum {
    SB_UNPLACED,
    SB_GEOGRAPHIC, /* east and north are WGS84 longitude and latitude, in degrees */
    SB_PLANAR      /* east and north are km from any origin */
} sb_frame;

/* All zeros is a sensor whose place is unknown. */
typedef struct {
    sb_frame frame;
    double east, north;
    double up_km; /* elevation; NaN if unknown */
} sb_site;

/* Earth-centred km on the ellipsoid, where the date line and the poles are nothing special; or a
 * point of the plane as it is. */
typedef struct {
    double x, y, z;
} sb_point;

sb_point sb_site_point(sb_site site);

/* Km east, north and up of `origin`, as below. */
void sb_project_site(sb_site site, sb_site origin, double position_km[3]);

/* Local. Sets the source's positions and reference point from one site for each channel.
 * `reference` is "LAT,LON", a station or channel, or NULL for the centroid. East and north lie on
 * the plane tangent to the ellipsoid there. Up is height above the reference's elevation, without
 * the earth's curvature, and 0 if unknown. Unplaced channels get NaN. */
sb_status sb_place_channels(sb_context *context, sb_source *source, const sb_site *sites,
                            const char *reference);

/* The inverse: the site at a position. It is planar if the source's reference point has no
 * latitude, and unplaced if the position is NaN. What else that point lacks counts as 0. */
sb_site sb_site_at(const sb_source *source, const double position_km[3]);

/* The site that lies a fraction of the way from one to another in the same frame. */
sb_site sb_site_between(sb_site from, sb_site to, double fraction);

#endif
