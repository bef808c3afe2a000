/* The inside of sb_stations, which the reader of each kind of coordinates file fills. */
#ifndef SB_TABLES_INVENTORY_H
#define SB_TABLES_INVENTORY_H

#include "record/ids.h"
#include "tables/stations.h"

/* One sensor, or one station, during one epoch. */
typedef struct {
    const char *name;
    long long line;
    sb_utc start, end;
    sb_sensor sensor;
} sb_epoch;

/* A surveyed point along a cable. */
typedef struct {
    double channel;
    long long line;
    sb_site site;
} sb_cable_point;

struct sb_stations {
    const char *name;
    sb_epoch *epochs;
    int64_t count, capacity;
    sb_name_index index;
    sb_cable_point *cable; /* by channel number */
    int64_t cable_count;
};

/* Checks the coordinates and adds the epoch. Its name must live in `pool`. */
sb_status sb_add_epoch(sb_pool *pool, sb_stations *stations, const sb_epoch *epoch);

/* Sets an epoch's times from text, which is empty where the epoch is open. */
sb_status sb_date_epoch(sb_context *context, const sb_stations *stations, const char *start,
                        const char *end, sb_epoch *epoch);

void sb_describe_sensor(sb_sensor *sensor, const char *units, const char *instrument);

sb_status sb_parse_stationxml(sb_pool *pool, const char *text, sb_stations *stations);
sb_status sb_parse_station_table(sb_pool *pool, const char *text, const char *units,
                                 sb_stations *stations);

#endif
