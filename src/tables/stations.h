/* What a coordinates file says about each sensor. All calls are local. */
#ifndef SB_TABLES_STATIONS_H
#define SB_TABLES_STATIONS_H

#include "tables/inventory.h"

/* Reads StationXML, FDSN station text, a typed table or surveyed points along a cable, told apart
 * by their content. `paths` is files, folders or patterns, parted by commas. `units` is
 * --coordinate-units, for a table that names none for x and y: "m", "km", "ft", "deg" or NULL. The
 * result lives in `pool`. */
sb_status sb_stations_read(sb_pool *pool, const char *paths, const char *units,
                           sb_stations **stations);

/* Adds the entries of more files. */
sb_status sb_stations_add(sb_pool *pool, sb_strings files, const char *units,
                          sb_stations *stations);

/* sb_stations_read from one file's bytes, which a zero follows. `name` is for messages. */
sb_status sb_stations_parse(sb_pool *pool, const char *name, const void *bytes, int64_t count,
                            const char *units, sb_stations **stations);

/* Overwrites what the file knows of a channel between two times, and leaves the rest of `sensor`
 * alone. The entry that fits the id best (sb_name_fit) and covers most of that time is taken, and
 * two that do so equally but disagree are refused. A channel that the file does not list is no
 * failure; one that it lists for other times only draws a warning. `response` may be NULL; what it
 * is given lives as long as `stations`. */
sb_status sb_stations_find(sb_context *context, const sb_stations *stations, const char *id,
                           sb_utc start, sb_utc end, sb_sensor *sensor,
                           const sb_instrument **response);

#endif
