/* Ids and times from the fields that headers keep them in. */
#include "formats/format.h"

#include <string.h>

void sb_compose_id(const char *const codes[4], char id[SB_ID_BYTES])
{
    char *out = memset(id, 0, SB_ID_BYTES);
    for (int i = 0; i < 4; i++) {
        const char *code = codes[i] + strspn(codes[i], " ");
        int64_t length = (int64_t)strlen(code);
        while (length > 0 && code[length - 1] == ' ')
            length--;
        if (length == 2 && strncmp(code, "--", 2) == 0)
            length = 0;
        length = sb_min(length, id + SB_ID_BYTES - (4 - i) - out);
        for (int64_t c = 0; c < length; c++)
            *out++ = (char)(code[c] == '.' ? '_' : code[c]);
        if (i < 3)
            *out++ = '.';
    }
}

static bool within(int64_t value, int64_t least, int64_t most)
{
    return value >= least && value <= most;
}

bool sb_stamp_time(sb_stamp stamp, sb_utc *time)
{
    if (within(stamp.year, 0, 99))
        stamp.year += stamp.year < 50 ? 2000 : 1900;
    if (!within(stamp.year, 1700, 2200) || !within(stamp.day, 1, 366) ||
        !within(stamp.hour, 0, 24) || !within(stamp.minute, 0, 60) ||
        !within(stamp.second, 0, 60) || !within(stamp.nanosecond, 0, SB_SECOND))
        return false;
    *time = sb_utc_date((int)stamp.year, 1, (int)stamp.day) +
            ((stamp.hour * 60 + stamp.minute) * 60 + stamp.second) * SB_SECOND + stamp.nanosecond;
    return true;
}

sb_utc sb_given_start(const sb_input_file *file)
{
    sb_utc start;
    const char *given = file->options->start_time;
    return given && sb_utc_parse(given, &start) ? start : 0;
}
