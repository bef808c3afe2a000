/* Warnings of positions that are probably mistakes. */
#include "ingest/recording.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "record/components.h"

#include <inttypes.h>
#include <stdlib.h>

/* Along a direction that no line or grid of sensors is likely to be square to. */
static double projection(const sb_channel *channel)
{
    const double *km = channel->position_km;
    return 0.7536 * km[0] + 0.5171 * km[1] + 0.4058 * km[2];
}

static int by_projection(const void *left, const void *right)
{
    const sb_channel *a = *(const sb_channel *const *)left, *b = *(const sb_channel *const *)right;
    if (projection(a) != projection(b))
        return projection(a) < projection(b) ? -1 : 1;
    return (a > b) - (a < b);
}

/* A like component just before `k` in that order which is within a distance of it, or NULL. */
static const sb_channel *companion(const sb_channel **placed, int64_t k, double km)
{
    enum { MOST_TRIED = 64 };
    const double *here = placed[k]->position_km;
    for (int64_t m = k - 1;
         m >= sb_max(k - MOST_TRIED, 0) && projection(placed[k]) - projection(placed[m]) <= km;
         m--) {
        const double *there = placed[m]->position_km;
        if (hypot(hypot(here[0] - there[0], here[1] - there[1]), here[2] - there[2]) <= km &&
            sb_component_letter(placed[k]->id) == sb_component_letter(placed[m]->id))
            return placed[m];
    }
    return NULL;
}

/* One position may be rounded in two ways, by up to 10 m. So sensors share it if they are a hundred
 * times closer than even a line of the array's size would put them. */
static void report_shared_positions(sb_context *context, const sb_channel **placed, int64_t count,
                                    double radius_km)
{
    const double km = fmin(fmax(0.01 * 2 * radius_km / (double)count, 1e-5), 0.01);
    const sb_channel *pair[2] = {NULL, NULL};
    int64_t sharing = 0;
    qsort(placed, count, sizeof(const sb_channel *), by_projection);
    for (int64_t k = 1; k < count; k++) {
        const sb_channel *other = companion(placed, k, km);
        if (other && sharing++ == 0) {
            pair[0] = other;
            pair[1] = placed[k];
        }
    }
    if (sharing == 1)
        sb_warn(context, "%s and %s are at one position: check the coordinates, unless that is so",
                pair[0]->id, pair[1]->id);
    if (sharing > 1)
        sb_warn(context,
                "%s and %s are at one position, and so are %" PRId64
                " more pair(s): check the coordinates, unless that is so",
                pair[0]->id, pair[1]->id, sharing - 1);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double distance(const sb_channel *channel, const double centre[2])
{
    return hypot(channel->position_km[0] - centre[0], channel->position_km[1] - centre[1]);
}

/* A sensor is far off if it is ten times as far from the middle as nine in ten are. Returns the
 * radius that holds those. */
static double report_outliers(sb_context *context, const sb_channel **placed, int64_t count,
                              double *values)
{
    double centre[2];
    for (int axis = 0; axis < 2; axis++) {
        for (int64_t k = 0; k < count; k++)
            values[k] = placed[k]->position_km[axis];
        centre[axis] = sb_median(count, values);
    }
    for (int64_t k = 0; k < count; k++)
        values[k] = distance(placed[k], centre);
    qsort(values, count, sizeof *values, ascending);
    const double radius = values[(count - 1) * 9 / 10];
    sb_roll far = {0};
    for (int64_t k = 0; k < count && radius > 0 && count >= 4; k++)
        if (distance(placed[k], centre) > 10 * radius)
            sb_roll_add(&far, placed[k]->id);
    if (far.count > 0)
        sb_warn(context,
                "Far from the other sensors: %s, up to %.4g km from the middle of an array of "
                "radius %.4g km. Check the coordinates, or use --channels '!%s'",
                sb_roll_text(&far), values[count - 1], radius, far.first[0]);
    return radius;
}

sb_status sb_report_positions(sb_context *context, const sb_source *source, bool rotated)
{
    SB_POOL(pool, context);
    const sb_channel **placed = SB_NEW(&pool, source->channel_count, const sb_channel *);
    double *values = SB_NEW(&pool, source->channel_count, double);
    SB_TRY(pool.status);
    int64_t count = 0;
    for (int64_t k = 0; k < source->channel_count; k++)
        if (isfinite(source->channels[k].position_km[0] + source->channels[k].position_km[1]))
            placed[count++] = &source->channels[k];
    if (count > 0)
        report_shared_positions(context, placed, count,
                                report_outliers(context, placed, count, values));
    bool level = true;
    for (int64_t k = 1; k < count; k++)
        level = level && placed[k]->position_km[2] == placed[0]->position_km[2];
    if (level && !rotated && source->surface_velocity_km_per_s > 0)
        sb_warn(context, "--surface-velocity changes nothing: the sensors' elevations are unknown "
                         "or all the same");
    return SB_OK;
}
