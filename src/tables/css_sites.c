/* The tables site and sitechan of CSS 3.0: where stations are, and how their channels point. */
#include "tables/css_rows.h"
#include "tables/inventory.h"

#include "core/text_file.h"

#include <math.h>
#include <stdlib.h>

/* The words of a row. A site's later ones follow a name that may have spaces. */
enum { STATION, SITE_ON, SITE_OFF, LATITUDE, LONGITUDE, ELEVATION, SITE_WORDS = 11 };
enum { CHANNEL = 1, CHANNEL_ON, CHANNEL_ID, CHANNEL_OFF, DEPTH = 6, HANG, VANG, CHANNEL_WORDS };

/* Values at or below this stand for "unknown". */
static const double NULL_NUMBER = -999;

/* A latitude or longitude is given to 0.0001 degrees, and so is that of the array's reference. */
static const double ROUNDING_DEG = 1.5e-4;

typedef struct {
    sb_epoch epoch;
    const char *station, *reference;
    double offset_km[3]; /* east, north and up of the reference; or for a channel, of its station */
} entry;

typedef struct {
    entry *items;
    int64_t count, room;
} table;

static bool is_day(const sb_css_rows *rows, int index)
{
    return sb_is_css_integer(rows, index, -1, 0) || sb_is_css_integer(rows, index, 1e6, 1e7);
}

static bool is_site(const sb_css_rows *rows)
{
    return rows->count >= SITE_WORDS && is_day(rows, SITE_ON) && is_day(rows, SITE_OFF) &&
           !isnan(sb_css_number(rows, LATITUDE) + sb_css_number(rows, LONGITUDE) +
                  sb_css_number(rows, ELEVATION)) &&
           isnan(sb_css_number(rows, ELEVATION + 2) + sb_css_number(rows, ELEVATION + 1));
}

static bool is_sitechan(const sb_css_rows *rows)
{
    return rows->count > CHANNEL_WORDS && isnan(sb_css_number(rows, CHANNEL)) &&
           is_day(rows, CHANNEL_ON) && sb_is_css_integer(rows, CHANNEL_ID, -1, 1e10) &&
           is_day(rows, CHANNEL_OFF) && isnan(sb_css_number(rows, DEPTH - 1));
}

/* Midnight, some days after a date that is written YYYYDDD. */
static sb_utc day_start(const sb_css_rows *rows, int index, int later, sb_utc if_open)
{
    const int date = (int)sb_css_number(rows, index), year = date / 1000;
    return year < 1700 || year > 2200 ? if_open : sb_utc_date(year, 1, date % 1000 + later);
}

static entry dated_entry(const sb_css_rows *rows, int on, int off)
{
    const char *station = rows->words[STATION];
    return (entry){{station, rows->line, day_start(rows, on, 0, -INT64_MAX),
                    day_start(rows, off, 1, INT64_MAX)},
                   station};
}

static double known_number(const sb_css_rows *rows, int index)
{
    const double number = sb_css_number(rows, index);
    return number > NULL_NUMBER ? number : NAN;
}

static bool is_decimal(const sb_css_rows *rows, int index)
{
    return !isnan(sb_css_number(rows, index)) && strchr(rows->words[index], '.');
}

/* The reference and the offsets come last but for the load date, of up to two words. */
static entry site_entry(sb_pool *pool, const sb_css_rows *rows)
{
    (void)pool;
    entry site = dated_entry(rows, SITE_ON, SITE_OFF);
    site.epoch.sensor.site = (sb_site){SB_GEOGRAPHIC, known_number(rows, LONGITUDE),
                                       known_number(rows, LATITUDE), known_number(rows, ELEVATION)};
    for (int north = rows->count - 4; north < rows->count - 1 && !site.reference; north++)
        if (is_decimal(rows, north) && is_decimal(rows, north + 1)) {
            site.reference = rows->words[north - 1];
            site.offset_km[0] = sb_css_number(rows, north + 1);
            site.offset_km[1] = sb_css_number(rows, north);
        }
    return site;
}

static entry channel_entry(sb_pool *pool, const sb_css_rows *rows)
{
    entry channel = dated_entry(rows, CHANNEL_ON, CHANNEL_OFF);
    const char *location = sb_take_css_location(rows->words[CHANNEL]);
    channel.epoch.name = sb_format(pool, ".%s.%s.%s", channel.station, location ? location : "*",
                                   rows->words[CHANNEL]);
    channel.epoch.sensor.dip_deg = known_number(rows, VANG);
    const double hang = known_number(rows, HANG); /* -1 if it is unknown */
    channel.epoch.sensor.azimuth_deg = hang == -1 ? 0 : sb_known_azimuth(hang);
    channel.offset_km[2] = -fmax(sb_css_number(rows, DEPTH), 0);
    return channel;
}

static int in_order(const void *left, const void *right)
{
    const sb_epoch *a = left, *b = right;
    const int order = strcmp(a->name, b->name);
    return order ? order : (a->start > b->start) - (a->start < b->start);
}

typedef struct {
    const char *name;
    bool (*is_row)(const sb_css_rows *rows);
    entry (*read)(sb_pool *pool, const sb_css_rows *rows);
} relation;

static const relation SITE = {"site", is_site, site_entry},
                      SITECHAN = {"sitechan", is_sitechan, channel_entry};

static bool begins_as(sb_pool *pool, const relation *kind, const char *text)
{
    sb_css_rows rows = {sb_format(pool, "%.4096s", text)};
    return sb_next_css_row(&rows) && kind->is_row(&rows);
}

/* Reads `text` if it is of this kind, and else the table of this kind beside it, if there is one.
 */
static sb_status read_table(sb_pool *pool, const relation *kind, const char *path, const char *text,
                            table *all)
{
    sb_css_rows rows = {0};
    if (begins_as(pool, kind, text))
        rows.rest = sb_format(pool, "%s", text);
    else if ((path = sb_css_table_beside(pool, path, kind->name)))
        SB_TRY(sb_read_text(pool, path, &rows.rest));
    while (sb_next_css_row(&rows)) {
        SB_REQUIRE(pool->context, kind->is_row(&rows),
                   "%s, line %lld is not a row of a CSS %s table: each field needs a value, or -",
                   path, rows.line, kind->name);
        all->items = sb_grow(pool, all->items, &all->room, all->count + 1, sizeof *all->items);
        SB_TRY(pool->status);
        all->items[all->count++] = kind->read(pool, &rows);
    }
    SB_TRY(pool->status);
    if (all->count > 1)
        qsort(all->items, all->count, sizeof *all->items, in_order);
    /* The day on which one epoch ends and the next begins goes to the next. */
    for (int64_t i = 1; i < all->count; i++) {
        sb_epoch *earlier = &all->items[i - 1].epoch, *next = &all->items[i].epoch;
        if (strcmp(earlier->name, next->name) == 0 &&
            sb_utc_between(next->start, earlier->end) == 86400)
            earlier->end = next->start;
    }
    return SB_OK;
}

/* The rows of one station. */
static sb_range find_station(const table *sites, const char *station)
{
    int64_t first = 0, end = sites->count;
    while (first < end) {
        const int64_t middle = first + (end - first) / 2;
        if (strcmp(sites->items[middle].station, station) < 0)
            first = middle + 1;
        else
            end = middle;
    }
    while (end < sites->count && strcmp(sites->items[end].station, station) == 0)
        end++;
    return sb_between(first, end);
}

static bool is_near(sb_site a, sb_site b, double degrees)
{
    return fabs(a.north - b.north) <= degrees && fabs(remainder(a.east - b.east, 360)) <= degrees;
}

/* Offsets from an array's reference are a hundred times as fine as latitudes and longitudes. They
 * are taken where they agree with those, or where those are only the reference's own. */
static sb_site finest_place(const table *sites, const entry *element)
{
    const sb_site own = element->epoch.sensor.site;
    if (!element->reference || (element->offset_km[0] == 0 && element->offset_km[1] == 0))
        return own;
    const sb_range rows = find_station(sites, element->reference);
    for (int64_t i = sb_end(rows) - 1; i >= rows.first; i--) {
        const sb_site centre = sites->items[i].epoch.sensor.site;
        const sb_source frame = {.reference_deg = {centre.north, centre.east}};
        sb_site fine = sb_site_at(&frame, element->offset_km);
        fine.up_km = own.up_km;
        if (fine.frame == SB_GEOGRAPHIC && (is_near(fine, own, ROUNDING_DEG) ||
                                            is_near(centre, own, 0) || isnan(own.north + own.east)))
            return fine;
    }
    return own;
}

static sb_status add_placed(sb_pool *pool, sb_stations *stations, sb_epoch epoch)
{
    if (isnan(epoch.sensor.site.north + epoch.sensor.site.east) || epoch.start >= epoch.end)
        return SB_OK;
    epoch.name = sb_format(pool, "%s", epoch.name);
    return sb_add_epoch(pool, stations, &epoch);
}

/* CSS measures vang from straight up. ObsPy writes the dip there, which -90 gives away. */
static double vang_of_horizontal(const table *channels)
{
    for (int64_t i = 0; i < channels->count; i++)
        if (channels->items[i].epoch.sensor.dip_deg == -90)
            return 0;
    return 90;
}

static sb_status add_channels(sb_pool *pool, const table *sites, const table *channels,
                              sb_stations *stations)
{
    const double horizontal = vang_of_horizontal(channels);
    for (int64_t c = 0; c < channels->count; c++) {
        const entry *channel = &channels->items[c];
        const double vang = channel->epoch.sensor.dip_deg;
        const sb_range rows = find_station(sites, channel->station);
        for (int64_t i = rows.first; i < sb_end(rows); i++) {
            sb_epoch epoch = channel->epoch;
            epoch.start = sb_max(epoch.start, sites->items[i].epoch.start);
            epoch.end = sb_min(epoch.end, sites->items[i].epoch.end);
            epoch.sensor.site = finest_place(sites, &sites->items[i]);
            epoch.sensor.site.up_km += channel->offset_km[2];
            epoch.sensor.dip_deg = vang >= horizontal - 90 && vang != -1 ? vang - horizontal : 0;
            epoch.sensor.azimuth_deg = channel->epoch.sensor.azimuth_deg;
            SB_TRY(add_placed(pool, stations, epoch));
        }
    }
    return SB_OK;
}

bool sb_is_css_site(sb_context *context, const char *text)
{
    SB_POOL(pool, context);
    return begins_as(&pool, &SITE, text) || begins_as(&pool, &SITECHAN, text);
}

sb_status sb_parse_css_site(sb_pool *pool, const char *text, sb_stations *stations)
{
    SB_POOL(scratch, pool->context);
    table sites = {0}, channels = {0};
    SB_TRY(read_table(&scratch, &SITE, stations->name, text, &sites));
    SB_TRY(read_table(&scratch, &SITECHAN, stations->name, text, &channels));
    SB_REQUIRE(pool->context, sites.count > 0,
               "%s is a CSS sitechan table, which has no coordinates: put its site table beside it",
               stations->name);
    for (int64_t i = 0; i < sites.count; i++) {
        sb_epoch epoch = sites.items[i].epoch;
        epoch.sensor.site = finest_place(&sites, &sites.items[i]);
        SB_TRY(add_placed(pool, stations, epoch));
    }
    return add_channels(pool, &sites, &channels, stations);
}
