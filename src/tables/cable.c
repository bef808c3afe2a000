#include "tables/cable.h"

#include "core/log.h"

#include <math.h>
#include <stdlib.h>

static bool is_zero(sb_site site)
{
    return site.east == 0 && site.north == 0 && !(fabs(site.up_km) > 0);
}

/* One point may truly be the origin, if the others are near it. */
void sb_drop_unsurveyed(sb_context *context, sb_stations *stations, int64_t first)
{
    int64_t zeros = 0, kept = first;
    double nearest_km = INFINITY;
    for (int64_t i = first; i < stations->count; i++) {
        const sb_site site = stations->epochs[i].sensor.site;
        zeros += is_zero(site);
        if (!is_zero(site))
            nearest_km = fmin(nearest_km,
                              hypot(site.east, site.north) * (site.frame == SB_PLANAR ? 1 : 111));
    }
    if (zeros == 0 || isinf(nearest_km) || (zeros == 1 && nearest_km < 100))
        return;
    sb_note(context, "%s: the %lld channel(s) at 0, 0 are taken as not surveyed", stations->name,
            (long long)zeros);
    for (int64_t i = first; i < stations->count; i++)
        if (!is_zero(stations->epochs[i].sensor.site))
            stations->epochs[kept++] = stations->epochs[i];
    stations->count = kept;
    kept = 0;
    for (int64_t i = 0; i < stations->cable_count; i++)
        if (!is_zero(stations->cable[i].site))
            stations->cable[kept++] = stations->cable[i];
    stations->cable_count = kept;
}

static int by_channel(const void *left, const void *right)
{
    const sb_cable_point *a = left, *b = right;
    if (a->channel != b->channel)
        return a->channel < b->channel ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

sb_status sb_order_cable(sb_context *context, sb_stations *stations, bool has_names)
{
    const sb_cable_point *points = stations->cable;
    qsort(stations->cable, stations->cable_count, sizeof *points, by_channel);
    for (int64_t i = 1; i < stations->cable_count; i++)
        if (points[i].channel == points[i - 1].channel) {
            SB_REQUIRE(context, has_names,
                       "%s: lines %lld and %lld both give channel %g: remove one", stations->name,
                       points[i - 1].line, points[i].line, points[i].channel);
            stations->cable_count = 0;
        }
    return SB_OK;
}

void sb_place_along_cable(const sb_stations *stations, const char *id, sb_site *site)
{
    const sb_cable_point *points = stations->cable;
    int64_t number, low = 0, high = stations->cable_count - 1;
    if (high < 1 || !sb_id_number(id, &number))
        return;
    const double channel = (double)number;
    if (channel < points[low].channel || channel > points[high].channel)
        return;
    while (high - low > 1) {
        const int64_t middle = low + (high - low) / 2;
        *(points[middle].channel <= channel ? &low : &high) = middle;
    }
    *site = sb_site_between(points[low].site, points[high].site,
                            (channel - points[low].channel) /
                                (points[high].channel - points[low].channel));
}
