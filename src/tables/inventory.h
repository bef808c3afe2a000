/* The sensors and epochs that a coordinates file lists. The reader of each kind of file fills it.
 */
#ifndef SB_TABLES_INVENTORY_H
#define SB_TABLES_INVENTORY_H

#include "numeric/instrument.h"
#include "record/geodesy.h"
#include "record/ids.h"

#include <math.h>

/* All zeros means that nothing is known. */
typedef struct {
    sb_site site;
    double sensitivity;    /* counts per unit; negative if the polarity is reversed */
    double sensitivity_hz; /* the frequency at which it holds; 0 if unknown */
    bool lacks_digitiser;  /* whether it ends in volts, and not in counts */
    double dip_deg;        /* -90 points up and +90 down; 0 is horizontal or unknown */
    double azimuth_deg;    /* as sb_known_azimuth gives it */
    bool turned_from_line; /* whether that counts from the line of sensors, and not from north */
    double axis[3]; /* of the samples as they are, as in sb_channel, where those say nothing */
    int polarity;   /* that the samples have been given already, as in sb_channel */
    char units[SB_ID_BYTES];      /* that the sensitivity refers to, in lower case: "m/s" */
    char instrument[SB_ID_BYTES]; /* a description, cut to fit */
} sb_sensor;

/* Clockwise from north, which is 360, since 0 stands for an azimuth that is unknown or NaN. */
static inline double sb_known_azimuth(double degrees)
{
    return fabs(degrees) <= 360 ? degrees + (degrees > 0 ? 0 : degrees > -360 ? 360 : 720) : 0;
}

/* One sensor, or one station, during one epoch. */
typedef struct {
    const char *name; /* a whole id, or as much of one as the file gives */
    long long line;
    sb_utc start, end;
    sb_sensor sensor;
    const sb_instrument *response; /* NULL if there are no poles and zeros */
    const char *file;              /* set by sb_add_epoch */
} sb_epoch;

/* A surveyed point along a cable. */
typedef struct {
    double channel;
    long long line;
    sb_site site;
} sb_cable_point;

typedef struct {
    const char *name; /* of the file that is being read, and afterwards of them all */
    sb_epoch *epochs;
    int64_t count, capacity;
    sb_name_index index;
    sb_cable_point *cable; /* by channel number */
    int64_t cable_count, cable_room;
} sb_stations;

/* Checks the coordinates and adds the epoch. Its name must live in `pool`. */
sb_status sb_add_epoch(sb_pool *pool, sb_stations *stations, const sb_epoch *epoch);

/* Sets an epoch's times from text, which is empty where the epoch is open. */
sb_status sb_date_epoch(sb_context *context, const sb_stations *stations, const char *start,
                        const char *end, sb_epoch *epoch);

void sb_describe_sensor(sb_sensor *sensor, const char *units, const char *instrument);

/* The readers, in stationxml.c and station_table.c. A zero must follow the bytes of XML. */
sb_status sb_parse_stationxml(sb_pool *pool, const char *bytes, int64_t count,
                              sb_stations *stations);
sb_status sb_parse_station_table(sb_pool *pool, const char *text, const char *units,
                                 sb_stations *stations);

/* The tables site and sitechan of CSS 3.0, in css_sites.c. The text is of either, and the other is
 * sought beside it. */
bool sb_is_css_site(sb_context *context, const char *text);
sb_status sb_parse_css_site(sb_pool *pool, const char *text, sb_stations *stations);

#endif
