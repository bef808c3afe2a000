/* Where and when earthquakes happened, from QuakeML or from the header of a SAC file. */
#ifndef SB_FORMATS_EVENT_FILE_H
#define SB_FORMATS_EVENT_FILE_H

#include "record/geodesy.h"

typedef struct {
    sb_site site;
    bool timed; /* whether the origin time is known */
    sb_utc origin;
} sb_event;

typedef struct {
    sb_event *items;
    int64_t count;
} sb_events;

/* Local. One event or more, which live in `pool`. Each of QuakeML's is its preferred origin, or
 * else its first. */
sb_status sb_read_events(sb_pool *pool, const char *path, sb_events *events);

#endif
