#include "health/neighbours.h"

#include "record/components.h"

#include <math.h>
#include <stdlib.h>

static double squared_distance(const sb_source *source, int64_t a, int64_t b)
{
    const double *p = source->channels[a].position_km, *q = source->channels[b].position_km;
    const double east = p[0] - q[0], north = p[1] - q[1], up = p[2] - q[2];
    return east * east + north * north + (isnan(up) ? 0 : up * up);
}

double sb_channel_distance(const sb_source *source, int64_t a, int64_t b)
{
    return sqrt(squared_distance(source, a, b));
}

static int component_of(const sb_source *source, int64_t channel)
{
    return sb_component_letter(source->channels[channel].id);
}

static bool share_component(const sb_source *source, int64_t a, int64_t b)
{
    return component_of(source, a) == component_of(source, b);
}

int64_t sb_add_neighbours(const sb_source *source, bool same_component, int64_t *list,
                          int64_t count, int64_t most)
{
    static const double UNPLACED = 1e9; /* farther than any two sensors, in square km */
    double distances[SB_MOST_NEIGHBOURS];
    int64_t held = count;
    /* A channel that is beyond the horizon of the first cannot be nearer than those held. */
    double radius = 0, horizon = INFINITY;
    for (int64_t i = 1; i < count; i++)
        radius = fmax(radius, sb_channel_distance(source, list[0], list[i]));
    for (int64_t k = 0; k < source->channel_count && count < most; k++) {
        if (squared_distance(source, k, list[0]) > horizon * horizon)
            continue;
        double least = INFINITY;
        for (int64_t i = 0; i < count; i++) {
            const double squared = squared_distance(source, k, list[i]);
            const double apart = isnan(squared) ? UNPLACED + (double)llabs(k - list[i]) : squared;
            least = k == list[i] ? -1 : apart < least ? apart : least;
        }
        if (least < 0 || (held == most && least >= distances[most - 1]) ||
            (same_component && !share_component(source, k, list[0])))
            continue;
        int64_t at = held < most ? held++ : most - 1;
        for (; at > count && distances[at - 1] > least; at--) {
            distances[at] = distances[at - 1];
            list[at] = list[at - 1];
        }
        distances[at] = least;
        list[at] = k;
        horizon = held == most ? radius + sqrt(distances[most - 1]) : INFINITY;
    }
    return held;
}

typedef struct {
    double key;
    int64_t channel;
} entry;

static int compare_entries(const void *a, const void *b)
{
    const entry *left = a, *right = b;
    if (left->key != right->key)
        return left->key < right->key ? -1 : 1;
    return left->channel < right->channel ? -1 : 1;
}

static void sort_along_widest_axis(const sb_source *source, entry *entries, int64_t count)
{
    int widest = 0;
    double widths[3];
    for (int axis = 0; axis < 3; axis++) {
        double least = INFINITY, most = -INFINITY;
        for (int64_t i = 0; i < count; i++) {
            least = fmin(least, source->channels[entries[i].channel].position_km[axis]);
            most = fmax(most, source->channels[entries[i].channel].position_km[axis]);
        }
        widths[axis] = most - least;
        widest = widths[axis] > widths[widest] ? axis : widest;
    }
    for (int64_t i = 0; i < count; i++)
        entries[i].key = fmin(source->channels[entries[i].channel].position_km[widest], INFINITY);
    qsort(entries, count, sizeof *entries, compare_entries);
}

static void bisect(const sb_source *source, entry *entries, sb_range part, int64_t most,
                   sb_clusters *clusters)
{
    const int64_t pieces = sb_ceil_div(part.count, most);
    if (pieces <= 1) {
        clusters->items[clusters->count++] = part;
        return;
    }
    sort_along_widest_axis(source, entries + part.first, part.count);
    const int64_t cut = part.first + part.count * (pieces / 2) / pieces;
    bisect(source, entries, sb_between(part.first, cut), most, clusters);
    bisect(source, entries, sb_between(cut, sb_end(part)), most, clusters);
}

sb_status sb_cluster_channels(sb_pool *pool, const sb_source *source, bool same_component,
                              int64_t most, sb_clusters *clusters)
{
    SB_POOL(scratch, pool->context);
    const int64_t count = source->channel_count;
    entry *entries = SB_NEW(&scratch, count, entry);
    *clusters = (sb_clusters){0};
    clusters->channels = SB_NEW(pool, count, int64_t);
    clusters->items = SB_NEW(pool, count, sb_range);
    SB_TRY(scratch.status);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < count; k++)
        entries[k] = (entry){same_component ? component_of(source, k) : 0, k};
    qsort(entries, count, sizeof *entries, compare_entries);
    for (int64_t first = 0, end = 0; first < count; first = end) {
        while (end < count && entries[end].key == entries[first].key)
            end++;
        bisect(source, entries, sb_between(first, end), most, clusters);
    }
    for (int64_t k = 0; k < count; k++)
        clusters->channels[k] = entries[k].channel;
    return SB_OK;
}
