#include "formats/segy_sites.h"

#include "core/text.h"
#include "tables/headings.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { ARC_SECONDS = 2, DEGREES = 3, PACKED_DEGREES = 4 };

/* Whether a trace begins about when another has ended, or after that. Dates stop at seconds. */
static bool is_later(const sb_segment *earlier, const sb_segment *later)
{
    const double seconds = sb_utc_between(earlier->start, later->start);
    const double length = (double)earlier->samples / earlier->sample_rate_hz;
    return earlier->dating != SB_UNDATED && seconds >= fmax(length / 2, length - 1);
}

static int compare(double a, double b) { return (a > b) - (a < b); }

static int by_receiver(const sb_segy_trace *a, const sb_segy_trace *b)
{
    return a->place.x != b->place.x ? compare(a->place.x, b->place.x)
                                    : compare(a->place.y, b->place.y);
}

static int by_receiver_and_time(const void *left, const void *right)
{
    const sb_segy_trace *a = *(const sb_segy_trace *const *)left,
                        *b = *(const sb_segy_trace *const *)right;
    if (by_receiver(a, b) != 0)
        return by_receiver(a, b);
    if (a->segment.start != b->segment.start)
        return a->segment.start < b->segment.start ? -1 : 1;
    return (a > b) - (a < b);
}

/* For each trace, the first trace of its channel. At one position, the nth trace of each time is of
 * one channel. Returns whether any channel recurs, and none does so while it is still recording. */
static bool find_first_traces(const sb_segy_trace *traces, const sb_segy_trace **sorted,
                              int64_t count, int64_t *first)
{
    bool recurs = false;
    qsort((void *)sorted, count, sizeof(const sb_segy_trace *), by_receiver_and_time);
    sb_range before = {0, 0}, now = {0, 0}; /* the traces of the last two times at this position */
    for (int64_t i = 0; i < count; i++, now.count++) {
        if (i == 0 || by_receiver(sorted[i - 1], sorted[i]) != 0)
            before = now = (sb_range){i, 0};
        else if (sorted[i]->segment.start != sorted[i - 1]->segment.start) {
            before = now;
            now = (sb_range){i, 0};
        }
        const sb_segy_trace *earlier =
            now.count < before.count ? sorted[before.first + now.count] : NULL;
        if (earlier && !is_later(&earlier->segment, &sorted[i]->segment))
            return false;
        first[sorted[i] - traces] = earlier ? first[earlier - traces] : sorted[i] - traces;
        recurs |= earlier != NULL;
    }
    return recurs;
}

/* A file of one receiver is one of many, whose traces are all numbered alike. So it is named for
 * its position, and its channels are numbered in the location code. */
static void name_channel(const sb_segy_trace *trace, int64_t number, bool by_position,
                         bool by_component, char id[SB_ID_BYTES])
{
    SB_PLAIN_NUMBERS;
    char station[SB_ID_BYTES], location[SB_ID_BYTES] = "";
    snprintf(station, sizeof station, "%05" PRId64, number);
    if (by_position)
        snprintf(station, sizeof station, "X%.10gY%.10g", trace->place.x, trace->place.y);
    if (by_position && !by_component && number > 1)
        snprintf(location, sizeof location, "%02" PRId64, number);
    const char component[] = {(char)(by_component ? trace->component : '\0'), '\0'};
    sb_compose_id((const char *[]){"", station, location, component}, id);
}

sb_status sb_name_traces(sb_context *context, const sb_segy_trace *traces, int64_t count,
                         bool among_others, sb_trace_header *headers)
{
    SB_POOL(pool, context);
    const sb_segy_trace **sorted = SB_NEW(&pool, count, const sb_segy_trace *);
    int64_t *first = SB_NEW(&pool, count, int64_t);
    SB_TRY(pool.status);
    bool one_position = traces->place.x != 0 || traces->place.y != 0, by_component = false;
    char component = '\0';
    for (int64_t k = 0; k < count; k++) {
        sorted[k] = &traces[k];
        one_position &= by_receiver(traces, &traces[k]) == 0;
        by_component |= component && traces[k].component && component != traces[k].component;
        component = (char)(traces[k].component ? traces[k].component : component);
    }
    const bool recurs = find_first_traces(traces, sorted, count, first);
    const bool by_position =
        one_position && (recurs || (by_component && count <= 4) || (count == 1 && among_others));
    by_component |= by_position && component; /* its other components may have files of their own */
    for (int64_t k = 0, channels = 0; k < count; k++)
        if (!recurs || first[k] == k)
            name_channel(&traces[k], ++channels, by_position, by_component, headers[k].id);
    for (int64_t k = 0; k < count && recurs; k++)
        if (first[k] != k)
            memcpy(headers[k].id, headers[first[k]].id, SB_ID_BYTES);
    return SB_OK;
}

static double to_degrees(double value, int kind)
{
    const double size = fabs(value), minutes = floor(fmod(size, 1e4) / 100);
    if (kind == PACKED_DEGREES)
        return copysign(floor(size / 1e4) + minutes / 60 + fmod(size, 100) / 3600, value);
    return kind == ARC_SECONDS ? value / 3600 : value;
}

typedef struct {
    bool coordinates, offsets, scalars;
} variety;

/* Auxiliary and dead traces often have no coordinates, or those of the source. */
static variety find_variety(const sb_segy_trace *traces, int64_t count, const sb_segy_place **first)
{
    variety found = {false};
    bool recurs = false; /* whether the first receiver has later traces */
    int64_t live = 0;
    for (const sb_segy_trace *trace = traces, *opening = NULL; trace < traces + count; trace++) {
        if (trace->kind != SB_LIVE_TRACE)
            continue;
        opening = live++ == 0 ? trace : opening;
        *first = &opening->place;
        found.coordinates |= trace->place.x != (*first)->x || trace->place.y != (*first)->y;
        found.offsets |= trace->place.offset != (*first)->offset;
        found.scalars |= trace->place.scalar != (*first)->scalar;
        recurs |=
            is_later(&opening->segment, &trace->segment) || trace->component != opening->component;
    }
    found.coordinates |= (live == 1 || recurs) && ((*first)->x != 0 || (*first)->y != 0);
    return found;
}

static bool is_angle(int kind) { return kind >= ARC_SECONDS && kind <= PACKED_DEGREES; }

static void remark(const sb_input_file *file, variety differ, bool unit_is_known,
                   sb_catalogue *catalogue)
{
    if (!differ.coordinates)
        sb_catalogue_remark(catalogue, SB_NOTE,
                            "The traces have no coordinates, so their offsets place them on a line "
                            "to the east");
    else if (differ.scalars)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "The coordinate scalar differs between traces: check their positions, "
                            "or give --spacing or --stations");
    if (!unit_is_known && !file->options->coordinate_units)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "The trace headers' lengths have no unit, and are taken as metres: "
                            "settle it with --coordinate-units, --spacing or --stations");
}

sb_status sb_place_traces(const sb_input_file *file, double unit_km, const sb_segy_trace *traces,
                          int64_t count, sb_trace_header *headers, sb_catalogue *catalogue)
{
    const sb_segy_place *first = &traces->place;
    const variety differ = find_variety(traces, count, &first);
    if (sb_is_placed_by_options(file) || !(differ.coordinates || differ.offsets))
        return SB_OK;
    remark(file, differ, unit_km > 0 || (differ.coordinates && is_angle(first->kind)), catalogue);
    const sb_unit *given = NULL;
    SB_TRY(sb_given_coordinate_unit(file->context, file->options->coordinate_units, &given));
    if (given && unit_km > 0 && given->factor != unit_km)
        sb_catalogue_remark(
            catalogue, SB_WARNING,
            "--coordinate-units is not used: the SEG-Y header says that lengths are in %s",
            unit_km == 1e-3 ? "metres" : "feet");
    const bool in_degrees =
        unit_km == 0 && sb_is_degrees(given); /* Heights beside degrees are in metres. */
    if (unit_km == 0)
        unit_km = given && !in_degrees ? given->factor : 1e-3;
    for (int64_t k = 0; k < count; k++) {
        const sb_segy_place at = traces[k].place;
        sb_site *site = &headers[k].sensor.site;
        site->frame =
            differ.coordinates && (in_degrees || is_angle(at.kind)) ? SB_GEOGRAPHIC : SB_PLANAR;
        site->up_km = at.elevation * unit_km;
        if (site->frame == SB_PLANAR) {
            site->east = (differ.coordinates ? at.x : at.offset) * unit_km;
            site->north = differ.coordinates ? at.y * unit_km : 0;
            continue;
        }
        site->east = to_degrees(at.x, at.kind);
        site->north = to_degrees(at.y, at.kind);
        SB_REQUIRE(file->context, fabs(site->north) <= 90 && fabs(site->east) <= 360,
                   "%s: trace %" PRId64 " is at latitude %g and longitude %g, which is not on the "
                   "earth: give --stations or --spacing",
                   file->path, k + 1, site->north, site->east);
    }
    return SB_OK;
}
