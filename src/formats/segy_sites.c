#include "formats/segy_sites.h"

#include "tables/headings.h"

#include <inttypes.h>

enum { ARC_SECONDS = 2, DEGREES = 3, PACKED_DEGREES = 4 };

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

static variety find_variety(const sb_segy_place *places, int64_t count)
{
    variety found = {count == 1 && (places->x != 0 || places->y != 0)};
    for (int64_t k = 1; k < count; k++) {
        found.coordinates |= places[k].x != places->x || places[k].y != places->y;
        found.offsets |= places[k].offset != places->offset;
        found.scalars |= places[k].scalar != places->scalar;
    }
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

sb_status sb_place_traces(const sb_input_file *file, double unit_km, const sb_segy_place *places,
                          int64_t count, sb_trace_header *headers, sb_catalogue *catalogue)
{
    const variety differ = find_variety(places, count);
    if (sb_is_placed_by_options(file) || !(differ.coordinates || differ.offsets))
        return SB_OK;
    remark(file, differ, unit_km > 0 || (differ.coordinates && is_angle(places->kind)), catalogue);
    const sb_unit *given = NULL;
    if (unit_km == 0)
        SB_TRY(sb_given_coordinate_unit(file->context, file->options->coordinate_units, &given));
    const bool in_degrees = sb_is_degrees(given); /* Heights beside degrees are in metres. */
    if (unit_km == 0)
        unit_km = given && !in_degrees ? given->factor : 1e-3;
    for (int64_t k = 0; k < count; k++) {
        const sb_segy_place at = places[k];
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
