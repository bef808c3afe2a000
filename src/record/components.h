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

/* The channels that may be summed as if they were alike, which is often `source` itself. Leaves
 * horizontals out beside verticals, refuses two horizontals at a site, and warns of sensors that
 * point different ways. `advice` names the command's options for horizontals, or is NULL. */
sb_status sb_like_components(sb_pool *pool, sb_source *source, const char *advice,
                             sb_source **view);

typedef struct {
    const char *option;  /* that asks for them, for messages */
    const char *letters; /* of the components wanted, which end the view's ids */
    int optional;        /* how many of the last letters a site may lack */

    /* Gives a component's direction at the site of a channel. It may be NULL for Z, N and E. */
    void (*aim)(const void *user, int64_t channel, int letter, double axis[3]);
    const void *user;
} sb_component_request;

/* Rotates the channels of each site. The view holds the first component of every site, then the
 * second, and so on. Sites that lack a component are left out with a warning. */
sb_status sb_rotate_components(sb_pool *pool, sb_source *source,
                               const sb_component_request *request, sb_source **view);

#endif
