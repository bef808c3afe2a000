#include "design/beam_groups.h"

#include <math.h>
#include <stdlib.h>

/* The most by which a beam's delay may differ from the shift, as a share of the segment. */
static const double SHARED_DELAY = 0.019;

typedef struct {
    double distance;
    int64_t beam;
} candidate;

typedef struct {
    const sb_filter *filter;
    double rate;
    double *least, *most; /* delays of the group so far, [channel] */
    candidate *waiting;   /* the beams in no group yet */
    int64_t waiting_count;
} grouping;

static const double *delays_of(const grouping *g, int64_t beam)
{
    return g->filter->delay_s + beam * g->filter->channels;
}

/* The widest spread of any channel's delays, were the beam to join. */
static double spread_with(const grouping *g, int64_t beam)
{
    const double *delay = delays_of(g, beam);
    double spread = 0;
    for (int64_t k = 0; k < g->filter->channels; k++)
        spread = fmax(spread, fmax(g->most[k] - delay[k], delay[k] - g->least[k]));
    return spread * g->rate;
}

static int compare(const void *a, const void *b)
{
    const candidate *left = a, *right = b;
    if (left->distance != right->distance)
        return left->distance < right->distance ? -1 : 1;
    return left->beam < right->beam ? -1 : 1;
}

static void sort_by_spread(const grouping *g, candidate *candidates, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        candidates[i].distance = spread_with(g, candidates[i].beam);
    qsort(candidates, count, sizeof *candidates, compare);
}

/* Starts from the beam that lay nearest the last group, so that groups pack closely. */
static void gather(grouping *g, double widest, sb_beam_group *group)
{
    const int64_t channels = g->filter->channels;
    for (int64_t k = 0; k < channels; k++)
        g->least[k] = g->most[k] = delays_of(g, g->waiting->beam)[k];
    sort_by_spread(g, g->waiting, g->waiting_count);
    int64_t left = 0;
    for (int64_t i = 0; i < g->waiting_count; i++) {
        const candidate next = g->waiting[i];
        if (next.distance > widest || spread_with(g, next.beam) > widest) {
            g->waiting[left++] = next;
            continue;
        }
        group->beams[group->count++] = next.beam;
        for (int64_t k = 0; k < channels; k++) {
            g->least[k] = fmin(g->least[k], delays_of(g, next.beam)[k]);
            g->most[k] = fmax(g->most[k], delays_of(g, next.beam)[k]);
        }
    }
    g->waiting_count = left;
}

static void centre(const grouping *g, sb_beam_group *group)
{
    for (int64_t k = 0; k < g->filter->channels; k++) {
        g->least[k] = g->most[k] = (g->least[k] + g->most[k]) / 2;
        group->shifts[k] = llround(g->least[k] * g->rate);
    }
    for (int64_t i = 1; i < group->count; i++)
        if (spread_with(g, group->beams[i]) < spread_with(g, group->beams[0])) {
            const int64_t nearer = group->beams[i];
            group->beams[i] = group->beams[0];
            group->beams[0] = nearer;
        }
}

sb_status sb_group_beams(sb_pool *pool, const sb_filter *filter, double sample_rate_hz,
                         int64_t segment, sb_beam_groups *groups)
{
    const int64_t channels = filter->channels;
    grouping g = {filter,
                  sample_rate_hz,
                  SB_NEW(pool, channels, double),
                  SB_NEW(pool, channels, double),
                  SB_NEW(pool, filter->beams, candidate),
                  filter->beams};
    int64_t *members = SB_NEW(pool, filter->beams, int64_t);
    *groups = (sb_beam_groups){.items = SB_NEW(pool, filter->beams, sb_beam_group)};
    SB_TRY(pool->status);
    for (int64_t beam = 0; beam < filter->beams; beam++)
        g.waiting[beam].beam = beam;
    while (g.waiting_count > 0) {
        sb_beam_group *group = &groups->items[groups->count++];
        *group = (sb_beam_group){0, members, SB_NEW(pool, channels, int64_t)};
        SB_TRY(pool->status);
        gather(&g, segment ? 2 * SHARED_DELAY * (double)segment : INFINITY, group);
        if (segment)
            centre(&g, group);
        members += group->count;
        groups->largest = sb_max(groups->largest, group->count);
    }
    return SB_OK;
}
