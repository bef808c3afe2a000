/* Coordinates from a table: FDSN station text, a typed list, or surveyed points along a cable. */
#include "tables/inventory.h"

#include "core/log.h"
#include "core/text.h"
#include "tables/cable.h"
#include "tables/table.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum {
    NAME,
    X,
    Y,
    Z,
    LATITUDE,
    LONGITUDE,
    ELEVATION,
    DEPTH,
    DISTANCE,
    BEARING,
    NETWORK,
    LOCATION,
    CHANNEL,
    DIP,
    SENSITIVITY,
    SENSITIVITY_HZ,
    UNITS,
    INSTRUMENT,
    START,
    END,
    ANGLE,
    UNAPPLIED
};

#define DEGREES                                                                                    \
    {"deg", 1}, {"degree", 1}, {"degrees", 1}, {"decimal degrees", 1}, {"dd", 1}, { "wgs84", 1 }

static const sb_unit latitudes[] = {
    DEGREES, {"N", 1}, {"S", -1}, {"deg N", 1}, {"deg S", -1}, {"degrees north", 1}, {0}};
static const sb_unit longitudes[] = {
    DEGREES, {"E", 1}, {"W", -1}, {"deg E", 1}, {"deg W", -1}, {"degrees east", 1}, {0}};
static const sb_unit angles[] = {DEGREES, {"deg N", 1}, {"rad", 180 / M_PI}, {"gon", 0.9}, {0}};

static const sb_field fields[] = {
    [NAME] = {SB_ID_HEADINGS, .optional = true, .text = true},
    [X] = {"x east easting utmx utme utmeasting xcoord xcoordinate dx", sb_coordinate_units,
           .optional = true},
    [Y] = {"y north northing utmy utmn utmnorthing ycoord ycoordinate dy", sb_coordinate_units,
           .optional = true},
    [Z] = {"z up dz", SB_LENGTHS, .optional = true},
    [LATITUDE] = {"latitude lat stla stationlatitude", latitudes, .optional = true},
    [LONGITUDE] = {"longitude lon long lng stlo stationlongitude", longitudes, .optional = true},
    [ELEVATION] = {"elevation elev ele stel altitude alt height", SB_LENGTHS, .optional = true},
    [DEPTH] = {"depth", SB_LENGTHS, .optional = true, .seldom_read = true},
    [BEARING] = {"bearing azimuth azi az azim heading direction compass", angles, .optional = true,
                 .seldom_read = true},
    [DISTANCE] = {"distance dist range radius offset chainage", sb_coordinate_units,
                  .optional = true},
    [NETWORK] = {"network net networkcode", .optional = true, .text = true},
    [LOCATION] = {"locationcode loc location", .optional = true, .text = true},
    [CHANNEL] = {"channel chan cha channelcode channelnumber locus trace", .optional = true,
                 .text = true},
    [DIP] = {"dip", .optional = true},
    [SENSITIVITY] = {"sensitivity scale", .optional = true},
    [SENSITIVITY_HZ] = {"scalefreq scalefrequency sensitivityfrequency", .optional = true},
    [UNITS] = {"scaleunits sensitivityunits", .optional = true, .text = true},
    [INSTRUMENT] = {"sensordescription instrument", .optional = true, .text = true},
    [START] = {"starttime startdate start", .optional = true, .text = true},
    [END] = {"endtime enddate end", .optional = true, .text = true},
    [ANGLE] = {"angle theta phi backazimuth baz", angles, .optional = true, .seldom_read = true},
    [UNAPPLIED] = {"polarity sign gain calib", .optional = true, .text = true, .seldom_read = true},
};

/* A column of coordinates, and what its numbers must still be multiplied by. */
typedef struct {
    int field;
    double scale;
} axis;

typedef struct {
    sb_pool *pool;
    sb_stations *stations;
    const sb_table *table;
    sb_frame frame;
    axis east, north, up;
    bool is_polar; /* whether `east` is a distance along a bearing */
} reader;

static axis axis_in(const reader *r, int field, double usual_scale)
{
    return (axis){field, sb_table_unit(r->table, field) ? 1 : usual_scale};
}

/* x and y, whose unit a heading or else the option gives. */
static sb_status choose_plain_axes(reader *r, const sb_unit *given)
{
    const bool headed = sb_table_headed(r->table);
    const bool is_line = !sb_table_has(r->table, X) && !sb_table_has(r->table, Y) &&
                         sb_table_has(r->table, DISTANCE);
    const int x = is_line ? DISTANCE : X;
    SB_REQUIRE(r->pool->context,
               is_line || (sb_table_has(r->table, X) && sb_table_has(r->table, Y)),
               "%s lacks a column of coordinates: it needs latitude and longitude, or x and y",
               r->stations->name);
    const sb_unit *unit = sb_table_unit(r->table, x);
    unit = unit ? unit : sb_table_unit(r->table, Y);
    unit = unit ? unit : given;
    SB_REQUIRE(r->pool->context, unit || headed,
               "%s has no header, so its columns are ambiguous: give --coordinate-units deg for "
               "station, latitude, longitude, or --coordinate-units m (or km) for station, x, y",
               r->stations->name);
    SB_REQUIRE(r->pool->context, unit,
               "%s does not say what unit its coordinates are in: give --coordinate-units m (or "
               "km, ft, deg), or head the columns like x_m",
               r->stations->name);
    if (given && given->factor != unit->factor)
        sb_warn(r->pool->context,
                "--coordinate-units is not used: %s says that its coordinates are in %s",
                r->stations->name, unit->name);
    SB_REQUIRE(
        r->pool->context,
        !is_line || !sb_table_has(r->table, ANGLE) || sb_table_has(r->table, BEARING),
        "%s has distances and an angle, which may count from any direction: give it in degrees "
        "clockwise from north and head it bearing, or remove it if the stations lie on one line",
        r->stations->name);
    /* Beside a dip, an azimuth is the direction of the sensor's axis. */
    r->is_polar = is_line && sb_table_has(r->table, BEARING) && !sb_table_has(r->table, DIP);
    if (is_line && sb_table_has(r->table, BEARING))
        (r->is_polar ? sb_note : sb_warn)(r->pool->context, "%s: %s", r->stations->name,
                                          r->is_polar
                                              ? "each station lies at its distance from one point, "
                                                "along its azimuth in degrees from north"
                                              : "the distances lie on one line, since an azimuth "
                                                "beside a dip is the sensor's own");
    const bool latitude_first = sb_is_degrees(unit) && !headed;
    r->frame = sb_is_degrees(unit) ? SB_GEOGRAPHIC : SB_PLANAR;
    r->east = axis_in(r, latitude_first ? Y : x, unit->factor);
    r->north = axis_in(r, latitude_first ? X : Y, unit->factor);
    if (r->up.field == Z && !sb_is_degrees(unit))
        r->up = axis_in(r, Z, unit->factor);
    return SB_OK;
}

static sb_status choose_axes(reader *r, const char *units)
{
    const sb_unit *given;
    SB_TRY(sb_given_coordinate_unit(r->pool->context, units, &given));
    r->up = axis_in(r, sb_table_has(r->table, ELEVATION) ? ELEVATION : Z, 1e-3);
    if (!sb_table_has(r->table, r->up.field) && sb_table_has(r->table, DEPTH))
        r->up = (axis){DEPTH, -axis_in(r, DEPTH, 1e-3).scale};
    const bool wants_plane = given && !sb_is_degrees(given) && sb_table_has(r->table, X);
    if (wants_plane || !sb_table_has(r->table, LATITUDE) || !sb_table_has(r->table, LONGITUDE))
        return choose_plain_axes(r, given);
    if (given && !sb_is_degrees(given))
        sb_warn(r->pool->context,
                "--coordinate-units is not used: %s gives latitudes and longitudes",
                r->stations->name);
    r->frame = SB_GEOGRAPHIC;
    r->east = (axis){LONGITUDE, 1};
    r->north = (axis){LATITUDE, 1};
    return SB_OK;
}

/* Degrees and minutes, perhaps seconds, and a hemisphere: 62°36'21.2"N or 114 36.36 W. */
static bool parse_sexagesimal(const char *text, const char *hemispheres, double *degrees)
{
    static const char *const marks = " :'\"\u00B0\u00BA\u2032\u2033\u2019";
    int parts = 0;
    for (*degrees = 0; parts < 3 && isdigit((unsigned char)*text); parts++) {
        char digits[SB_ID_BYTES] = "";
        const size_t length = strspn(text, "0123456789.");
        double part;
        if (length >= sizeof digits || !sb_parse_number(memcpy(digits, text, length), &part) ||
            (parts > 0 && part >= 60))
            return false;
        *degrees += part / pow(60, parts);
        text += length + strspn(text + length, marks);
    }
    const int letter = toupper((unsigned char)*text);
    if (letter == hemispheres[1])
        *degrees = -*degrees;
    return parts >= 2 && letter && strchr(hemispheres, letter) && !text[1];
}

static sb_status read_coordinate(const reader *r, int64_t row, axis along, double *value)
{
    if ((along.field == LATITUDE || along.field == LONGITUDE) &&
        parse_sexagesimal(sb_table_text(r->table, row, along.field),
                          along.field == LATITUDE ? "NS" : "EW", value))
        return SB_OK;
    SB_TRY(sb_table_number(r->table, row, along.field, value));
    *value *= along.scale;
    return SB_OK;
}

/* A row without any coordinates leaves the site unplaced. */
static sb_status read_site(const reader *r, int64_t row, sb_site *site)
{
    SB_TRY(read_coordinate(r, row, r->east, &site->east));
    SB_TRY(read_coordinate(r, row, r->north, &site->north));
    SB_TRY(read_coordinate(r, row, r->up, &site->up_km));
    if (r->east.field == DISTANCE && !isnan(site->east))
        site->north = 0;
    if (r->is_polar && fabs(site->east) > 0) {
        double bearing;
        SB_TRY(sb_table_number(r->table, row, BEARING, &bearing));
        SB_REQUIRE(r->pool->context, !isnan(bearing),
                   "%s, line %lld: the azimuth is missing: fill it in", r->stations->name,
                   sb_table_line(r->table, row));
        site->north = site->east * cos(bearing * M_PI / 180);
        site->east *= sin(bearing * M_PI / 180);
    }
    SB_REQUIRE(r->pool->context, !isnan(site->east) == !isnan(site->north),
               "%s, line %lld: the %s is missing: fill it in", r->stations->name,
               sb_table_line(r->table, row),
               r->frame == SB_PLANAR ? (isnan(site->east) ? "x" : "y")
                                     : (isnan(site->east) ? "longitude" : "latitude"));
    site->frame = isnan(site->east) ? SB_UNPLACED : r->frame;
    return SB_OK;
}

/* "*" if the column is absent, or holds words, as one headed "location" may. */
static const char *code_of(const reader *r, int64_t row, int field, size_t longest)
{
    const char *code = sb_table_text(r->table, row, field);
    return sb_table_has(r->table, field) && strlen(code) <= longest ? code : "*";
}

static const char *name_of(const reader *r, int64_t row, bool numbered)
{
    const char *station = sb_table_text(r->table, row, NAME);
    if (!*station)
        return sb_table_has(r->table, NAME) && !numbered ? ""
                                                         : sb_table_text(r->table, row, CHANNEL);
    const char *network = code_of(r, row, NETWORK, 2), *location = code_of(r, row, LOCATION, 2);
    const char *channel = numbered ? "*" : code_of(r, row, CHANNEL, 3);
    if (strchr(station, '.'))
        return station;
    if (*location == '*' && *channel == '*')
        return *network == '*' ? station : sb_format(r->pool, "%s.%s", network, station);
    return sb_format(r->pool, "%s.%s.%s.%s", network, station, location, channel);
}

static sb_status read_response(const reader *r, int64_t row, sb_sensor *sensor)
{
    double dip, azimuth = NAN, sensitivity;
    SB_TRY(sb_table_number(r->table, row, DIP, &dip));
    if (sb_table_has(r->table, DIP))
        SB_TRY(sb_table_number(r->table, row, BEARING, &azimuth));
    SB_TRY(sb_table_number(r->table, row, SENSITIVITY, &sensitivity));
    SB_TRY(sb_table_number(r->table, row, SENSITIVITY_HZ, &sensor->sensitivity_hz));
    sensor->sensitivity_hz = fmax(sensor->sensitivity_hz, 0);
    sensor->dip_deg = isnan(dip) ? 0 : dip;
    sensor->azimuth_deg = sb_known_azimuth(azimuth);
    sensor->sensitivity = isnan(sensitivity) ? 0 : sensitivity;
    sb_describe_sensor(sensor, sb_table_text(r->table, row, UNITS),
                       sb_table_text(r->table, row, INSTRUMENT));
    return SB_OK;
}

static sb_status read_row(const reader *r, int64_t row)
{
    sb_stations *stations = r->stations;
    double channel;
    const bool numbered = sb_parse_number(sb_table_text(r->table, row, CHANNEL), &channel);
    sb_epoch epoch = {name_of(r, row, numbered), sb_table_line(r->table, row)};
    SB_TRY(r->pool->status);
    SB_TRY(read_site(r, row, &epoch.sensor.site));
    if (epoch.sensor.site.frame == SB_UNPLACED)
        return SB_OK;
    SB_REQUIRE(r->pool->context, *epoch.name,
               "%s, line %lld: these coordinates have no station or channel name: fill it in",
               stations->name, epoch.line);
    SB_TRY(read_response(r, row, &epoch.sensor));
    SB_TRY(sb_date_epoch(r->pool->context, stations, sb_table_text(r->table, row, START),
                         sb_table_text(r->table, row, END), &epoch));
    if (numbered)
        stations->cable[stations->cable_count++] =
            (sb_cable_point){channel, epoch.line, epoch.sensor.site};
    return sb_add_epoch(r->pool, stations, &epoch);
}

sb_status sb_parse_station_table(sb_pool *pool, const char *text, const char *units,
                                 sb_stations *stations)
{
    sb_table *table = NULL;
    SB_TRY(sb_table_parse(pool, stations->name, text, &(sb_layout){fields, SB_COUNT(fields), Z + 1},
                          &table));
    SB_REQUIRE(pool->context, sb_table_has(table, NAME) || sb_table_has(table, CHANNEL),
               "%s has no column of stations: head one with station, id or, along a cable, channel",
               stations->name);
    reader r = {pool, stations, table};
    SB_TRY(choose_axes(&r, units));
    if (sb_table_has(table, UNAPPLIED))
        sb_warn(pool->context,
                "A column of gains or polarities in %s is not applied: head it sensitivity to "
                "divide each channel by it, sign and all",
                stations->name);
    stations->cable =
        sb_grow(pool, stations->cable, &stations->cable_room,
                stations->cable_count + sb_table_rows(table), sizeof *stations->cable);
    SB_TRY(pool->status);
    const int64_t first_epoch = stations->count;
    for (int64_t row = 0; row < sb_table_rows(table); row++)
        SB_TRY(read_row(&r, row));
    if (!sb_table_has(table, NAME))
        sb_drop_unsurveyed(pool->context, stations, first_epoch);
    return sb_order_cable(pool->context, stations, sb_table_has(table, NAME));
}
