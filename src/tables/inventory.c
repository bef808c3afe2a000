#include "tables/inventory.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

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
    stations->epochs[stations->count] = *epoch;
    stations->epochs[stations->count++].file = stations->name;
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
