#include "tables/inventory.h"

#include "core/log.h"
#include "core/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* Entries that differ by less are the same. */
static const double SAME_DEGREES = 1e-5, SAME_KM = 1e-5, SAME_SENSITIVITY = 1e-4;

sb_status sb_add_epoch(sb_pool *pool, sb_stations *stations, const sb_epoch *epoch)
{
    SB_TRY(pool->status);
    const sb_site site = epoch->sensor.site;
    SB_REQUIRE(pool->context,
               site.frame != SB_GEOGRAPHIC || (fabs(site.north) <= 90 && fabs(site.east) <= 360),
               "%s, line %lld: latitude %g and longitude %g are not on the earth: see that they "
               "are in degrees and not swapped",
               stations->name, epoch->line, site.north, site.east);
    SB_REQUIRE(pool->context, fabs(site.east) + fabs(site.north) < 1e6 && !(fabs(site.up_km) > 1e4),
               "%s, line %lld: the coordinates are far larger than the earth: check their units",
               stations->name, epoch->line);
    stations->epochs = sb_grow(pool, stations->epochs, &stations->capacity, stations->count + 1,
                               sizeof *stations->epochs);
    SB_TRY(pool->status);
    stations->epochs[stations->count++] = *epoch;
    return SB_OK;
}

sb_status sb_date_epoch(sb_context *context, const sb_stations *stations, const char *start,
                        const char *end, sb_epoch *epoch)
{
    const char *texts[] = {start, end};
    sb_utc *times[] = {&epoch->start, &epoch->end};
    epoch->start = -INT64_MAX;
    epoch->end = INT64_MAX;
    for (int i = 0; i < 2; i++)
        SB_REQUIRE(context, !*texts[i] || sb_utc_parse_bound(texts[i], times[i]),
                   "%s, line %lld: \"%.80s\" is not a date, or could be more than one: write it "
                   "year first, like 2012-08-14",
                   stations->name, epoch->line, texts[i]);
    return SB_OK;
}

/* Copies whole UTF-8 characters, as many as fit. */
static void copy_text(char out[SB_ID_BYTES], const char *text)
{
    size_t length = strnlen(text, SB_ID_BYTES - 1);
    while (length > 0 && (text[length] & 0xC0) == 0x80)
        length--;
    snprintf(out, SB_ID_BYTES, "%.*s", (int)length, text);
}

void sb_describe_sensor(sb_sensor *sensor, const char *units, const char *instrument)
{
    copy_text(sensor->units, units);
    copy_text(sensor->instrument, instrument);
    for (char *c = sensor->units; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    if (strcmp(sensor->units, "none") == 0) /* what some writers put for units that they lack */
        *sensor->units = '\0';
}

static sb_status parse_text(sb_pool *pool, const char *name, const char *text, const char *units,
                            sb_stations **stations)
{
    sb_stations *made = *stations = SB_NEW(pool, sb_stations, 1);
    SB_TRY(pool->status);
    made->name = sb_format(pool, "%s", name);
    SB_TRY(pool->status);
    if (text[strspn(text, " \t\n")] == '<')
        SB_TRY(sb_parse_stationxml(pool, text, made));
    else
        SB_TRY(sb_parse_station_table(pool, text, units, made));
    SB_REQUIRE(pool->context, made->count > 0,
               "%s gives the coordinates of no station: ask for it at station or channel level",
               name);
    return sb_index_names(pool, &made->epochs->name, made->count, sizeof *made->epochs,
                          &made->index);
}

sb_status sb_stations_read(sb_pool *pool, const char *path, const char *units,
                           sb_stations **stations)
{
    SB_POOL(scratch, pool->context);
    char *text = NULL;
    SB_TRY(sb_read_text(&scratch, path, &text));
    return parse_text(pool, path, text, units, stations);
}

sb_status sb_stations_parse(sb_pool *pool, const char *name, const void *bytes, int64_t count,
                            const char *units, sb_stations **stations)
{
    SB_POOL(scratch, pool->context);
    char *text = NULL;
    SB_TRY(sb_decode_text(&scratch, name, bytes, count, &text));
    return parse_text(pool, name, text, units, stations);
}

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
           a->sensor.dip_deg == b->sensor.dip_deg;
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

/* Holds the best entry against the others that fit as well. `response_is_sure` is cleared if they
 * are other channels, between which an id without a channel code cannot choose. */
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
        SB_REQUIRE(context, seconds < wanted->seconds,
                   "%s: lines %lld and %lld both describe %s at %s, and disagree: remove one",
                   stations->name, best->line, other->line, wanted->id,
                   sb_utc_format(wanted->start).text);
        sb_warn(context,
                "%s: the position or response of %s changes during the record; line %lld, which "
                "covers most of it, is used throughout. Cut the record with --window",
                stations->name, wanted->id, best->line);
        break;
    }
    return SB_OK;
}

/* Channels beyond the first and last surveyed points stay unplaced. */
static void place_along_cable(const sb_stations *stations, const char *id, sb_site *site)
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

static void take_response(const sb_sensor *known, sb_sensor *sensor)
{
    if (known->sensitivity != 0) {
        sensor->sensitivity = known->sensitivity;
        memcpy(sensor->units, known->units, SB_ID_BYTES);
    }
    if (known->dip_deg != 0)
        sensor->dip_deg = known->dip_deg;
    if (*known->instrument)
        memcpy(sensor->instrument, known->instrument, SB_ID_BYTES);
}

sb_status sb_stations_find(sb_context *context, const sb_stations *stations, const char *id,
                           sb_utc start, sb_utc end, sb_sensor *sensor)
{
    search wanted = {id, start, end};
    const sb_range near = sb_names_near(stations->index, id);
    choose(context, stations, near, &wanted);
    if (!wanted.best) {
        place_along_cable(stations, id, &sensor->site);
        return SB_OK;
    }
    bool response_is_sure = true;
    SB_TRY(compare(context, stations, near, &wanted, &response_is_sure));
    sensor->site = wanted.best->sensor.site;
    if (response_is_sure)
        take_response(&wanted.best->sensor, sensor);
    return SB_OK;
}

int64_t sb_stations_count(const sb_stations *stations) { return stations->count; }

const char *sb_stations_name(const sb_stations *stations, int64_t index)
{
    return stations->epochs[index].name;
}

sb_site sb_stations_site(const sb_stations *stations, int64_t index)
{
    return stations->epochs[index].sensor.site;
}
