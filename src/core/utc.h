/* Time stamps: nanoseconds since 1970-01-01T00:00:00Z, without leap seconds. */
#ifndef SB_CORE_UTC_H
#define SB_CORE_UTC_H

#include <stdbool.h>
#include <stdint.h>

typedef int64_t sb_utc;

#define SB_SECOND INT64_C(1000000000)

/* A struct, so that sb_utc_format(time).text can stand in an argument list. */
typedef struct {
    char text[64];
} sb_utc_text;

/* Midnight of a date from 1678 to 2261. Days past the month's end run on, so day N of January is
 * day N of the year. */
sb_utc sb_utc_date(int year, int month, int day);

/* A date, then optionally "T" or a space and a time, then optionally "Z", "UTC" or an offset. The
 * date is ISO 8601 or another spelling that has one meaning: 2012/08/14, 14.08.2012, 14 Aug 2012,
 * 8/14/2012, but never 08/09/2012. */
bool sb_utc_parse(const char *text, sb_utc *time);

/* The same for the start or end of an epoch, where a year like 2599 means "for ever". */
bool sb_utc_parse_bound(const char *text, sb_utc *time);

/* ISO 8601 with 0, 6 or 9 decimals, as the time needs. */
sb_utc_text sb_utc_format(sb_utc time);

/* Saturates at the ends of the range. */
sb_utc sb_utc_add(sb_utc time, double seconds);

/* From seconds since 1970. A double resolves today's only to a quarter of a microsecond, so those
 * are rounded to a whole one. */
sb_utc sb_utc_from_seconds(double seconds);

/* Seconds from `earlier` to `later`. */
double sb_utc_between(sb_utc earlier, sb_utc later);

#endif
