/* Which way channels point, and views of a record along other directions. All calls are local, and
 * the views live in `pool`. A direction is a unit vector: east, north, up. */
#ifndef SB_RECORD_COMPONENTS_H
#define SB_RECORD_COMPONENTS_H

#include "record/source.h"

/* The last letter of a channel code such as BHZ, or a code of one letter; else 0. */
int sb_component_letter(const char *id);

/* The direction of a channel's positive motion, from its metadata or else from a letter Z, N or E.
 * False if neither tells. */
bool sb_channel_axis(const sb_channel *channel, double axis[3]);

/* From and to an azimuth clockwise from north, and a dip down from the horizontal. */
void sb_unit_axis(double azimuth_deg, double dip_deg, double axis[3]);
void sb_axis_angles(const double axis[3], double *azimuth_deg, double *dip_deg);

/* Whether two channels point within 10 degrees of each other, or nothing says otherwise. */
bool sb_point_alike(const sb_channel *one, const sb_channel *other);

/* The id of another component at a channel's site. */
void sb_component_id(const char *id, int letter, char made[SB_ID_BYTES]);

/* The channels from `first` on that are one component of a rotated record, or all of any other. */
sb_range sb_component_run(const sb_source *source, int64_t first);

/* A view that holds one component of every site, then perhaps a second, and so on. */
typedef struct {
    sb_source *source;
    int64_t sites;
    const int64_t *site_of; /* [channel] of a rotated view: its site's first component */
} sb_components;

/* The channels that may be summed as if they were alike, which is often `source` itself. Leaves
 * horizontals out beside verticals, refuses two horizontals at a site, and warns of sensors that
 * point different ways. */
sb_status sb_like_components(sb_pool *pool, sb_source *source, sb_components *like);

typedef struct {
    const char *option;  /* that asks for them, for messages */
    const char *letters; /* of the components wanted, which end the view's ids */
    int optional;        /* how many of the last letters a site may lack */

    /* Gives a component's direction at the site of a channel. It may be NULL for Z, N and E. */
    void (*aim)(const void *user, int64_t channel, int letter, double axis[3]);
    const void *user;
} sb_component_request;

/* Rotates the channels of each site. Sites that lack a component are left out with a warning. */
sb_status sb_rotate_components(sb_pool *pool, sb_source *source,
                               const sb_component_request *request, sb_components *rotated);

#endif
