#include "core/utc.h"

#include "core/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

sb_utc sb_utc_date(int year, int month, int day)
{
    struct tm civil = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    return sb_utc_add(0, (double)timegm(&civil));
}

/* Reads up to `most` digits as a number from `low` to `high`. */
static bool take_field(const char **text, int most, int low, int high, int *value)
{
    int digits = 0;
    for (*value = 0; digits < most && isdigit((unsigned char)**text); digits++)
        *value = 10 * *value + *(*text)++ - '0';
    return digits > 0 && *value >= low && *value <= high;
}

static bool take_any(const char **text, const char *characters)
{
    const bool found = **text && strchr(characters, **text);
    *text += found;
    return found;
}

static bool take_year(const char **text, int *year)
{
    return take_field(text, 4, 1678, 2261, year);
}
static bool take_day(const char **text, int *day) { return take_field(text, 2, 1, 31, day); }

static bool take_month_name(const char **text, int *month)
{
    static const char *const names[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
    size_t letters = 0;
    while (isalpha((unsigned char)(*text)[letters]))
        letters++;
    for (*month = 1; *month <= 12; ++*month)
        if (letters >= 3 && strncasecmp(*text, names[*month - 1], letters) == 0) {
            *text += letters;
            return true;
        }
    return false;
}

static bool take_break(const char **text)
{
    const size_t length = strspn(*text, "-/., ");
    *text += length;
    return length == 1 || length == 2;
}

typedef struct {
    int year, month, day;
} date;

/* 2012-08-14, 2012/8/14, 2012.08.14 */
static bool year_first(const char **text, date *d)
{
    return take_year(text, &d->year) && take_any(text, "-/.") &&
           take_field(text, 2, 1, 12, &d->month) && take_any(text, "-/.") &&
           take_day(text, &d->day);
}

/* 20120814, but only before a T, since alone it is a number. */
static bool compact(const char **text, date *d)
{
    return sb_count_digits(*text) == 8 && toupper((unsigned char)(*text)[8]) == 'T' &&
           take_year(text, &d->year) && take_field(text, 2, 1, 12, &d->month) &&
           take_day(text, &d->day);
}

/* 2012-227 */
static bool day_of_year(const char **text, date *d)
{
    d->month = 0;
    return take_year(text, &d->year) && take_any(text, "-") && sb_count_digits(*text) == 3 &&
           take_field(text, 3, 1, 366, &d->day);
}

/* 14 Aug 2012, 14-AUG-2012 */
static bool day_and_name(const char **text, date *d)
{
    return take_day(text, &d->day) && take_break(text) && take_month_name(text, &d->month) &&
           take_break(text) && take_year(text, &d->year);
}

/* August 14, 2012 */
static bool name_and_day(const char **text, date *d)
{
    return take_month_name(text, &d->month) && take_break(text) && take_day(text, &d->day) &&
           take_break(text) && take_year(text, &d->year);
}

/* 14.08.2012, whose points put the day first wherever they are the custom. */
static bool dotted(const char **text, date *d)
{
    return take_day(text, &d->day) && take_any(text, ".") &&
           take_field(text, 2, 1, 12, &d->month) && take_any(text, ".") &&
           take_year(text, &d->year);
}

/* 14/08/2012 or 8-14-2012, but not where the day could be the month. */
static bool year_last(const char **text, date *d)
{
    int first, second;
    if (!take_day(text, &first) || !take_any(text, "/-") || !take_day(text, &second) ||
        !take_any(text, "/-") || !take_year(text, &d->year))
        return false;
    d->month = first < second ? first : second;
    d->day = first < second ? second : first;
    return d->month <= 12 && (d->day > 12 || d->day == d->month);
}

static bool take_date(const char **text, sb_utc *time)
{
    bool (*const spellings[])(const char **, date *) = {
        year_first, compact, day_of_year, day_and_name, name_and_day, dotted, year_last};
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        const char *rest = *text;
        date d;
        if (!spellings[i](&rest, &d) || isdigit((unsigned char)*rest))
            continue;
        *text = rest;
        *time = sb_utc_date(d.year, d.month ? d.month : 1, d.day);
        return *time < sb_utc_date(d.year, d.month ? d.month + 1 : 13, 1);
    }
    return false;
}

static bool add_clock(const char **text, sb_utc *time)
{
    int hour, minute, second = 0;
    const bool packed = sb_count_digits(*text) == 6;
    if (!take_field(text, 2, 0, 23, &hour) || !(packed || take_any(text, ":")) ||
        !take_field(text, 2, 0, 59, &minute))
        return false;
    if ((packed || take_any(text, ":")) && !take_field(text, 2, 0, 60, &second))
        return false;
    *time += ((hour * 60 + minute) * 60 + second) * SB_SECOND;
    if (take_any(text, ".,"))
        for (int64_t worth = SB_SECOND / 10; isdigit((unsigned char)**text); worth /= 10)
            *time += (*(*text)++ - '0') * worth;
    return true;
}

static bool remove_zone(const char **text, sb_utc *time)
{
    const int64_t sign = **text == '-' ? -1 : 1;
    int hour, minute = 0;
    if (strncasecmp(*text, "UTC", 3) == 0)
        *text += 3;
    else if (!take_any(text, "Zz") && take_any(text, "+-")) {
        if (!take_field(text, 2, 0, 14, &hour))
            return false;
        if ((take_any(text, ":") || isdigit((unsigned char)**text)) &&
            !take_field(text, 2, 0, 59, &minute))
            return false;
        *time -= sign * (hour * 60 + minute) * 60 * SB_SECOND;
    }
    return true;
}

bool sb_utc_parse(const char *text, sb_utc *time)
{
    const char *blank = " \t\r\n";
    text += strspn(text, blank);
    if (!take_date(&text, time))
        return false;
    text += strspn(text, blank);
    if ((take_any(&text, "Tt") || isdigit((unsigned char)*text)) && !add_clock(&text, time))
        return false;
    text += strspn(text, blank);
    return remove_zone(&text, time) && text[strspn(text, blank)] == '\0';
}

bool sb_utc_parse_bound(const char *text, sb_utc *time)
{
    int year;
    const char *rest = text + strspn(text, " ");
    if (sb_count_digits(rest) != 4 || take_year(&rest, &year) || !take_any(&rest, "-/"))
        return sb_utc_parse(text, time);
    *time = year < 1970 ? -INT64_MAX : INT64_MAX;
    return true;
}

sb_utc_text sb_utc_format(sb_utc time)
{
    const bool borrow = time % SB_SECOND < 0;
    const time_t seconds = time / SB_SECOND - borrow;
    const long nanoseconds = time % SB_SECOND + borrow * SB_SECOND;
    struct tm civil;
    sb_utc_text out;
    const size_t used =
        strftime(out.text, sizeof out.text, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &civil));
    if (nanoseconds == 0)
        snprintf(out.text + used, sizeof out.text - used, "Z");
    else if (nanoseconds % 1000 == 0)
        snprintf(out.text + used, sizeof out.text - used, ".%06ldZ", nanoseconds / 1000);
    else
        snprintf(out.text + used, sizeof out.text - used, ".%09ldZ", nanoseconds);
    return out;
}

sb_utc sb_utc_add(sb_utc time, double seconds)
{
    const sb_utc limit = seconds < 0 ? -INT64_MAX : INT64_MAX;
    if (!(fabs(seconds) < 9.2e9))
        return limit;
    const double whole = trunc(seconds);
    const sb_utc step = (sb_utc)whole * SB_SECOND + llround((seconds - whole) * 1e9);
    sb_utc sum;
    return __builtin_add_overflow(time, step, &sum) ? limit : sum;
}

sb_utc sb_utc_from_seconds(double seconds)
{
    const double whole = floor(seconds), steps = fabs(seconds) > 1e8 ? 1e6 : 1e9;
    return sb_utc_add(sb_utc_add(0, whole), round((seconds - whole) * steps) / steps);
}

double sb_utc_between(sb_utc earlier, sb_utc later)
{
    const int64_t seconds = later / SB_SECOND - earlier / SB_SECOND;
    return (double)seconds + (double)(later % SB_SECOND - earlier % SB_SECOND) / 1e9;
}
