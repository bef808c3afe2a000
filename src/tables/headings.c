#include "tables/headings.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_HEADING = 64, NO_RANK = 1 << 20 };

/* Text cut down to lower-case letters and digits. */
typedef struct {
    char text[3 * LONGEST_HEADING + 1];
} key;

static key key_of(const char *text, size_t length)
{
    static const struct {
        const char *sign, *word;
    } signs[] = {
        {"/", "per"}, {"\u00B0", "deg"}, {"\u00BA", "deg"}, {"\u00B5", "u"}, {"\u03BC", "u"}};
    key made = {""};
    char *out = made.text;
    for (size_t i = 0; i < length && i < LONGEST_HEADING; i++) {
        if (isalnum((unsigned char)text[i]))
            *out++ = (char)tolower((unsigned char)text[i]);
        const bool may_be_sign = text[i] == '/' || text[i] == '\xC2' || text[i] == '\xCE';
        for (int s = 0; may_be_sign && s < SB_COUNT(signs); s++)
            if (strncmp(text + i, signs[s].sign, strlen(signs[s].sign)) == 0)
                out = stpcpy(out, signs[s].word);
    }
    return made;
}

static const sb_unit *find_whole_unit(const sb_unit *units, const char *text)
{
    const key wanted = key_of(text, strlen(text));
    for (const sb_unit *unit = units; unit && unit->name; unit++)
        if (strcmp(key_of(unit->name, strlen(unit->name)).text, wanted.text) == 0)
            return unit;
    return NULL;
}

const sb_unit *sb_find_unit(const sb_unit *units, const char *text)
{
    const sb_unit *unit = find_whole_unit(units, text);
    const char *bracket = strpbrk(text, "([");
    return unit || !bracket ? unit : find_whole_unit(units, bracket);
}

const sb_unit sb_coordinate_units[] = {
    {"deg", 1},       {"m", 1e-3},         {"km", 1},         {"ft", 0.3048e-3}, {"metres", 1e-3},
    {"meters", 1e-3}, {"feet", 0.3048e-3}, {"cm", 1e-5},      {"m asl", 1e-3},   {"mm", 1e-6},
    {"metre", 1e-3},  {"meter", 1e-3},     {"kilometres", 1}, {"kilometers", 1}, {0}};

const sb_unit sb_time_units[] = {{"s", 1},
                                 {"sec", 1},
                                 {"second", 1},
                                 {"seconds", 1},
                                 {"utc", 1},
                                 {"ms", 1e-3},
                                 {"msec", 1e-3},
                                 {"millisecond", 1e-3},
                                 {"milliseconds", 1e-3},
                                 {"us", 1e-6},
                                 {"microsecond", 1e-6},
                                 {"microseconds", 1e-6},
                                 {"ns", 1e-9},
                                 {"nanosecond", 1e-9},
                                 {"nanoseconds", 1e-9},
                                 {"min", 60},
                                 {"minutes", 60},
                                 {"h", 3600},
                                 {"hours", 3600},
                                 {"d", 86400},
                                 {"days", 86400},
                                 {0}};

sb_status sb_given_coordinate_unit(sb_context *context, const char *given, const sb_unit **unit)
{
    *unit = given ? sb_find_unit(sb_coordinate_units, given) : NULL;
    SB_REQUIRE(context, *unit || !given, "--coordinate-units %s: expected m, km, ft or deg", given);
    return SB_OK;
}

/* The place of the first `length` bytes of a heading among the field's synonyms. */
static int rank_of(const sb_field *field, const char *heading, size_t length)
{
    const key wanted = key_of(heading, length);
    const size_t wanted_letters = strlen(wanted.text);
    int rank = 0;
    for (const char *word = field->headings; *word; rank++) {
        const size_t letters = strcspn(word, " ");
        if (letters == wanted_letters && strncmp(word, wanted.text, letters) == 0)
            return rank;
        word += letters + strspn(word + letters, " ");
    }
    return NO_RANK;
}

/* A heading is a synonym, then perhaps a break and a unit, or anything in brackets. */
static int match(const sb_field *field, const char *heading, sb_heading *found)
{
    const size_t length = isdigit((unsigned char)*heading) ? 0 : strlen(heading);
    for (size_t cut = 1; length <= LONGEST_HEADING && cut <= length; cut++) {
        const int rank =
            isalnum((unsigned char)heading[cut]) ? NO_RANK : rank_of(field, heading, cut);
        if (rank == NO_RANK)
            continue;
        const char *rest = heading + cut + strspn(heading + cut, " _/,");
        if (isdigit((unsigned char)*rest)) /* "delay_2 (ms)" is one of many, and no "delay" */
            continue;
        const bool is_bare = key_of(rest, strlen(rest)).text[0] == '\0';
        found->unit = sb_find_unit(field->units, strncmp(rest, "in ", 3) == 0 ? rest + 3 : rest);
        found->has_strange_unit = field->units && !found->unit && !is_bare;
        if (is_bare || found->unit || *rest == '(' || *rest == '[')
            return rank;
    }
    return NO_RANK;
}

sb_heading sb_find_heading(const sb_rows *row, const sb_field *field)
{
    sb_heading best = {.column = -1, .twin = -1};
    int best_rank = NO_RANK;
    for (int64_t column = 0; column < row->count; column++) {
        sb_heading found = {.column = column, .twin = -1};
        const int rank = match(field, row->cells[column], &found);
        if (rank < best_rank) {
            best = found;
            best_rank = rank;
        } else if (rank == best_rank && rank != NO_RANK) {
            best.twin = column;
        }
    }
    return best;
}
