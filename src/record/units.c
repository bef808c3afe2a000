#include "record/units.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/* Spellings, each between spaces, and what they stand for. */
typedef struct {
    const char *spellings, *name;
    double factor;
} meaning;

static const meaning prefixes[] = {{"  ", "", 1},           {" k kilo ", "", 1e3},
                                   {" h hecto ", "", 1e2},  {" c centi ", "", 1e-2},
                                   {" m milli ", "", 1e-3}, {" u micro \u00B5 \u03BC ", "", 1e-6},
                                   {" n nano ", "", 1e-9}};

static const meaning quantities[] = {{" m meter meters metre metres ", "m", 1},
                                     {" pa pascal pascals ", "pa", 1},
                                     {" bar bars ", "pa", 1e5},
                                     {" v volt volts ", "v", 1},
                                     {" gal ", "m/s**2", 1e-2},
                                     {" g ", "m/s**2", 9.80665},
                                     {" rad radian radians ", "rad", 1},
                                     {" strain m/m ", "strain", 1},
                                     {" count counts cnt cnts du digitalcounts ", "counts", 1}};

static const meaning rates[] = {
    {"  ", "", 1},
    {" /s /sec /second persecond s-1 ", "/s", 1},
    {" /s2 /s/s /sec2 /sec/sec /second2 persecondsquared persecondpersecond s-2 ", "/s**2", 1}};

/* The row that spells the first `length` letters of a text, or NULL. */
static const meaning *look_up(const meaning *rows, int count, const char *text, int length)
{
    char word[SB_ID_BYTES + 2];
    snprintf(word, sizeof word, " %.*s ", length, text);
    for (int i = 0; i < count; i++)
        if (strstr(rows[i].spellings, word))
            return &rows[i];
    return NULL;
}

sb_base_unit sb_find_base_unit(const char *units)
{
    sb_base_unit base = {.factor = 1};
    char text[SB_ID_BYTES] = "";
    int length = 0;
    for (int i = 0; units[i] && i < SB_ID_BYTES - 1; i++) {
        base.name[i] = (char)tolower((unsigned char)units[i]);
        if (!strchr(" *^._", units[i]))
            text[length++] = base.name[i];
    }
    for (int end = length; end > 0; end--) {
        const meaning *rate = look_up(rates, SB_COUNT(rates), text + end, length - end);
        for (int start = 0; rate && start < end; start++) {
            const meaning *prefix = look_up(prefixes, SB_COUNT(prefixes), text, start);
            const meaning *quantity =
                prefix ? look_up(quantities, SB_COUNT(quantities), text + start, end - start)
                       : NULL;
            if (quantity) {
                snprintf(base.name, sizeof base.name, "%s%s", quantity->name, rate->name);
                base.factor = prefix->factor * quantity->factor;
                return base;
            }
        }
    }
    return base;
}

bool sb_is_counts(const char *units)
{
    return !*units || strcmp(sb_find_base_unit(units).name, "counts") == 0;
}
