#include "tables/stations.h"

#include "core/log.h"
#include "tables/cable.h"

#include <math.h>
#include <string.h>

/* Entries that differ by less are the same. */
static const double SAME_DEGREES = 1e-5, SAME_KM = 1e-5, SAME_SENSITIVITY = 1e-4;

static bool same_place(const sb_epoch *a, const sb_epoch *b)
{
    const sb_site one = a->sensor.site, other = b->sensor.site;
    return hypot(one.east - other.east, one.north - other.north) <=
           (one.frame == SB_PLANAR ? SAME_KM : SAME_DEGREES);
}

static bool same_response(const sb_epoch *a, const sb_epoch *b)
{
    return fabs(a->sensor.sensitivity - b->sensor.sensitivity) <=
               SAME_SENSITIVITY * fabs(a->sensor.sensitivity) &&
           a->sensor.dip_deg == b->sensor.dip_deg &&
           (fabs(a->sensor.dip_deg) == 90 || a->sensor.azimuth_deg == b->sensor.azimuth_deg);
}

/* What is asked for, and the best answer so far. */
typedef struct {
    const char *id;
    sb_utc start, end;
    const sb_epoch *best;
    int fit;
    double seconds;
} search;

/* Negative if the epoch lies outside the time asked for. */
static double seconds_covered(const search *wanted, const sb_epoch *epoch)
{
    return sb_utc_between(sb_max(wanted->start, epoch->start), sb_min(wanted->end, epoch->end));
}

static const sb_epoch *nearby(const sb_stations *stations, int64_t key)
{
    return &stations->epochs[stations->index.keys[key].index];
}

static void choose(sb_context *context, const sb_stations *stations, sb_range near, search *wanted)
{
    int closest_fit = 0;
    for (int64_t i = near.first; i < sb_end(near); i++) {
        const sb_epoch *epoch = nearby(stations, i);
        const int fit = sb_name_fit(epoch->name, wanted->id);
        const double seconds = seconds_covered(wanted, epoch);
        closest_fit = fit > closest_fit ? fit : closest_fit;
        if (fit > 0 && seconds >= 0 &&
            (fit > wanted->fit || (fit == wanted->fit && seconds > wanted->seconds))) {
            wanted->best = epoch;
            wanted->fit = fit;
            wanted->seconds = seconds;
        }
    }
    if (closest_fit > wanted->fit)
        sb_warn(context, "%s lists %s, but for no epoch that covers %s%s", stations->name,
                wanted->id, sb_utc_format(wanted->start).text,
                wanted->best ? ", so its station's entry is used" : "");
}

/* Checks that the entries which fit as well as the best one agree with it. An id without a channel
 * code may fit several channels of one station: then `response_is_sure` is cleared. */
static sb_status compare(sb_context *context, const sb_stations *stations, sb_range near,
                         const search *wanted, bool *response_is_sure)
{
    const sb_epoch *best = wanted->best;
    for (int64_t i = near.first; i < sb_end(near); i++) {
        const sb_epoch *other = nearby(stations, i);
        const double seconds = seconds_covered(wanted, other);
        if (sb_name_fit(other->name, wanted->id) != wanted->fit ||
            (seconds <= 0 && seconds < wanted->seconds) ||
            (same_place(best, other) && same_response(best, other)))
            continue;
        if (same_place(best, other) && strcmp(best->name, other->name) != 0) {
            *response_is_sure = false;
            continue;
        }
        const bool coincide =
            sb_max(sb_max(best->start, other->start), wanted->start) <
            sb_min(sb_min(best->end, other->end), sb_max(wanted->end, wanted->start + 1));
        SB_REQUIRE(context, seconds < wanted->seconds || !coincide,
                   "%s%s%s: lines %lld and %lld both describe %s at %s, and disagree: remove one",
                   best->file, best->file == other->file ? "" : " and ",
                   best->file == other->file ? "" : other->file, best->line, other->line,
                   wanted->id,
                   sb_utc_format(sb_max(sb_max(best->start, other->start), wanted->start)).text);
        sb_warn(
            context,
            "%s: the position or response of %s changes during the record, at %s; line %lld, which "
            "covers most of it, is used throughout. Take a --window on one side of that time",
            best->file, wanted->id,
            sb_utc_format(other->start > wanted->start ? other->start : other->end).text,
            best->line);
        break;
    }
    return SB_OK;
}

static void take_response(const sb_sensor *known, sb_sensor *sensor)
{
    if (known->sensitivity != 0) {
        sensor->sensitivity = known->sensitivity;
        sensor->sensitivity_hz = known->sensitivity_hz;
        sensor->lacks_digitiser = known->lacks_digitiser;
        memcpy(sensor->units, known->units, SB_ID_BYTES);
    }
    if (known->dip_deg != 0)
        sensor->dip_deg = known->dip_deg;
    if (known->azimuth_deg != 0) {
        sensor->azimuth_deg = known->azimuth_deg;
        sensor->turned_from_line = false;
    }
    if (*known->instrument)
        memcpy(sensor->instrument, known->instrument, SB_ID_BYTES);
}

sb_status sb_stations_find(sb_context *context, const sb_stations *stations, const char *id,
                           sb_utc start, sb_utc end, sb_sensor *sensor,
                           const sb_instrument **response)
{
    search wanted = {id, start, end};
    const sb_range near = sb_names_near(stations->index, id);
    choose(context, stations, near, &wanted);
    if (!wanted.best) {
        sb_place_along_cable(stations, id, &sensor->site);
        return SB_OK;
    }
    bool response_is_sure = true;
    SB_TRY(compare(context, stations, near, &wanted, &response_is_sure));
    sensor->site = wanted.best->sensor.site;
    if (response_is_sure)
        take_response(&wanted.best->sensor, sensor);
    if (response_is_sure && response)
        *response = wanted.best->response;
    return SB_OK;
}
