#include "core/utc.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

sb_utc sb_utc_date(int year, int month, int day)
{
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    return sb_utc_add(0, (double)timegm(&date));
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

static bool take_date(const char **text, sb_utc *time)
{
    int year, month, day;
    if (!take_field(text, 4, 1678, 2261, &year) || !take_any(text, "-/") ||
        !take_field(text, 2, 1, 12, &month) || !take_any(text, "-/") ||
        !take_field(text, 2, 1, 31, &day))
        return false;
    *time = sb_utc_date(year, month, day);
    return *time < sb_utc_date(year, month + 1, 1);
}

static bool add_clock(const char **text, sb_utc *time)
{
    int hour, minute, second = 0;
    if (!take_field(text, 2, 0, 23, &hour) || !take_any(text, ":") ||
        !take_field(text, 2, 0, 59, &minute))
        return false;
    if (take_any(text, ":") && !take_field(text, 2, 0, 60, &second))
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

sb_utc_text sb_utc_format(sb_utc time)
{
    const bool borrow = time % SB_SECOND < 0;
    const time_t seconds = time / SB_SECOND - borrow;
    const long nanoseconds = time % SB_SECOND + borrow * SB_SECOND;
    struct tm date;
    sb_utc_text out;
    const size_t used =
        strftime(out.text, sizeof out.text, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &date));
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

double sb_utc_between(sb_utc earlier, sb_utc later)
{
    const int64_t seconds = later / SB_SECOND - earlier / SB_SECOND;
    return (double)seconds + (double)(later % SB_SECOND - earlier % SB_SECOND) / 1e9;
}
