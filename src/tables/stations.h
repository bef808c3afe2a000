/* What a coordinates file says about each sensor. All calls are local. */
#ifndef SB_TABLES_STATIONS_H
#define SB_TABLES_STATIONS_H

#include "record/geodesy.h"

/* All zeros means that nothing is known. */
typedef struct {
    sb_site site;
    double sensitivity;           /* counts per unit; negative if the polarity is reversed */
    double dip_deg;               /* -90 points up and +90 down; 0 is horizontal or unknown */
    int polarity;                 /* that the samples have been given already, as in sb_channel */
    char units[SB_ID_BYTES];      /* that the sensitivity refers to, in lower case: "m/s" */
    char instrument[SB_ID_BYTES]; /* a description, cut to fit */
} sb_sensor;

typedef struct sb_stations sb_stations;

/* Reads StationXML, FDSN station text, a typed table or surveyed points along a cable, told apart
 * by their content. `units` is --coordinate-units, for a table that names none for x and y: "m",
 * "km", "ft", "deg" or NULL. The result lives in `pool`. */
sb_status sb_stations_read(sb_pool *pool, const char *path, const char *units,
                           sb_stations **stations);

/* The same from a file's bytes. `name` is for messages. */
sb_status sb_stations_parse(sb_pool *pool, const char *name, const void *bytes, int64_t count,
                            const char *units, sb_stations **stations);

/* Overwrites what the file knows of a channel between two times, and leaves the rest of `sensor`
 * alone. The entry that fits the id best (sb_name_fit) and covers most of that time is taken, and
 * two that do so equally but disagree are refused. A channel that the file does not list is no
 * failure; one that it lists for other times only draws a warning. */
sb_status sb_stations_find(sb_context *context, const sb_stations *stations, const char *id,
                           sb_utc start, sb_utc end, sb_sensor *sensor);

/* The file's entries, for callers that have no recording to take ids from. A name is a whole id,
 * or as much of one as the file gives. */
int64_t sb_stations_count(const sb_stations *stations);
const char *sb_stations_name(const sb_stations *stations, int64_t index);
sb_site sb_stations_site(const sb_stations *stations, int64_t index);

#endif
