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

/* ISO 8601, year first: a date, then optionally "T" or a space and a time, then optionally "Z",
 * "UTC" or an offset. Slashes may part the date, and a comma the seconds. */
bool sb_utc_parse(const char *text, sb_utc *time);

/* ISO 8601 with 0, 6 or 9 decimals, as the time needs. */
sb_utc_text sb_utc_format(sb_utc time);

/* Saturates at the ends of the range. */
sb_utc sb_utc_add(sb_utc time, double seconds);

/* Seconds from `earlier` to `later`. */
double sb_utc_between(sb_utc earlier, sb_utc later);

#endif
