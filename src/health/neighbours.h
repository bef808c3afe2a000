/* Which channels lie near each other. Channels without positions are taken to lie in the order of
 * their numbers. All calls are local, and give the same answer on every rank. */
#ifndef SB_HEALTH_NEIGHBOURS_H
#define SB_HEALTH_NEIGHBOURS_H

#include "record/source.h"

/* In km, or NaN. */
double sb_channel_distance(const sb_source *source, int64_t a, int64_t b);

/* Follows the `count` channels in `list` by the others that are nearest to any of them, nearest
 * first, until it holds `most`. Returns how many it holds. */
enum { SB_MOST_NEIGHBOURS = 128 };
int64_t sb_add_neighbours(const sb_source *source, bool same_component, int64_t *list,
                          int64_t count, int64_t most);

/* The channels, cut into compact clusters. */
typedef struct {
    int64_t count;
    int64_t *channels; /* cluster by cluster */
    sb_range *items;   /* [cluster]: its part of those */
} sb_clusters;

/* Each has at most `most` channels, and they are of one component if that is asked for. */
sb_status sb_cluster_channels(sb_pool *pool, const sb_source *source, bool same_component,
                              int64_t most, sb_clusters *clusters);

#endif
