#include "record/ids.h"

#include "core/hash.h"

#include <ctype.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { NETWORK, STATION, LOCATION, CHANNEL, CODES };
enum { MISFIT = -100, STATION_FITS = 8, CODE_FITS = 4, LONGEST_NUMBER = 18 };

typedef struct {
    const char *text; /* NULL if any code will do */
    size_t length;
    bool negative; /* a station that is a number has its sign here, and not in its text */
} code;

static bool is(code c, const char *text)
{
    return c.text && c.length == strlen(text) && strncmp(c.text, text, c.length) == 0;
}

static bool is_number(code c) { return c.length > 0 && strspn(c.text, "0123456789") >= c.length; }

static void split(const char *name, code codes[CODES])
{
    code parts[CODES] = {{0}};
    int count = 0;
    do {
        const size_t length = count == CHANNEL ? strlen(name) : strcspn(name, ".");
        parts[count++] = (code){name, length};
        name += length;
    } while (*name++);
    memcpy(codes, parts, sizeof parts);
    if (count == 1)
        codes[STATION] = parts[0], codes[NETWORK] = (code){0};
    if (count == 3 && parts[2].length == 3)
        codes[CHANNEL] = parts[2], codes[LOCATION] = (code){0};
    for (int i = 0; i < CODES; i++)
        if (i != STATION && (is(codes[i], "*") || (i != LOCATION && codes[i].length == 0)))
            codes[i] = (code){0};
    if (is(codes[LOCATION], "--"))
        codes[LOCATION].length = 0;
    if (codes[STATION].length > 0 && *codes[STATION].text == '-') {
        const code digits = {codes[STATION].text + 1, codes[STATION].length - 1, true};
        codes[STATION] = is_number(digits) ? digits : codes[STATION];
    }
    if (is_number(codes[STATION]))
        for (code *station = &codes[STATION]; station->length > 1 && *station->text == '0';)
            *station = (code){station->text + 1, station->length - 1, station->negative};
}

/* A name that says more than the id does fits a little worse than one that says just as much. */
static int code_fit(code named, code actual)
{
    if (!named.text || !actual.text)
        return named.text ? -1 : 0;
    const bool same = named.negative == actual.negative && named.length == actual.length &&
                      strncasecmp(named.text, actual.text, named.length) == 0;
    return same ? CODE_FITS : MISFIT;
}

int sb_name_fit(const char *name, const char *id)
{
    code named[CODES], actual[CODES];
    split(name, named);
    split(id, actual);
    if (!actual[NETWORK].text && actual[LOCATION].length == 0) /* a header that has no such codes */
        actual[LOCATION].text = NULL;
    int fit = STATION_FITS + (strcmp(name, id) == 0 ? CODE_FITS : 0);
    for (int i = 0; i < CODES; i++)
        fit += code_fit(named[i], actual[i]);
    return fit > 0 ? fit : 0;
}

const char *sb_channel_code(const char *id)
{
    const char *dot = strrchr(id, '.');
    int dots = 0;
    for (const char *c = id; *c; c++)
        dots += *c == '.';
    return dot && (strlen(dot + 1) == 3 || (strlen(dot + 1) == 2 && dots == 3)) ? dot + 1 : "";
}

static bool fits(const char *glob, const char *text)
{
    return *text && fnmatch(glob, text, FNM_CASEFOLD) == 0;
}

sb_match sb_match_id(const char *glob, const char *id)
{
    if (fits(glob, id) || fits(glob, sb_channel_code(id)))
        return SB_BY_CHANNEL;
    char part[SB_ID_BYTES];
    snprintf(part, sizeof part, "%s", id);
    for (char *dot; (dot = strrchr(part, '.')) && dot != strchr(part, '.');) {
        *dot = '\0';
        if (fits(glob, part) || fits(glob, strchr(part, '.') + 1))
            return SB_BY_STATION;
    }
    return sb_name_fit(glob, id) > 0 ? SB_BY_STATION : SB_NO_MATCH;
}

void sb_numbered_id(int64_t number, char id[SB_ID_BYTES])
{
    snprintf(id, SB_ID_BYTES, ".%05lld..", (long long)number);
}

bool sb_id_number(const char *id, int64_t *number)
{
    code codes[CODES];
    split(id, codes);
    if (!is_number(codes[STATION]) || codes[STATION].length > LONGEST_NUMBER)
        return false;
    *number = (codes[STATION].negative ? -1 : 1) * strtoll(codes[STATION].text, NULL, 10);
    return true;
}

static uint64_t hash_station(const char *name)
{
    code codes[CODES];
    split(name, codes);
    uint64_t hash = 0;
    for (size_t i = 0; i < codes[STATION].length; i++)
        hash = sb_hash(hash, &(char){(char)tolower((unsigned char)codes[STATION].text[i])}, 1);
    return hash;
}

static int compare_keys(const void *left, const void *right)
{
    const struct sb_name_key *a = left, *b = right;
    if (a->station != b->station)
        return a->station < b->station ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

sb_status sb_index_names(sb_pool *pool, const char *const *first, int64_t count, int64_t stride,
                         sb_name_index *index)
{
    *index = (sb_name_index){SB_NEW(pool, count, struct sb_name_key), count};
    SB_TRY(pool->status);
    for (int64_t i = 0; i < count; i++) {
        const char *const *name = (const void *)((const char *)first + i * stride);
        index->keys[i] = (struct sb_name_key){hash_station(*name), i};
    }
    qsort(index->keys, count, sizeof *index->keys, compare_keys);
    return SB_OK;
}

sb_range sb_names_near(sb_name_index index, const char *id)
{
    const uint64_t station = hash_station(id);
    int64_t first = 0, end = index.count;
    while (first < end) {
        const int64_t middle = first + (end - first) / 2;
        if (index.keys[middle].station < station)
            first = middle + 1;
        else
            end = middle;
    }
    while (end < index.count && index.keys[end].station == station)
        end++;
    return sb_between(first, end);
}

void sb_roll_add(sb_roll *roll, const char *id)
{
    if (roll->count < SB_COUNT(roll->first))
        roll->first[roll->count] = id;
    roll->count++;
}

const char *sb_roll_text(sb_roll *roll)
{
    const int64_t named = sb_min(roll->count, SB_COUNT(roll->first));
    char *end = roll->text;
    for (int64_t i = 0; i < named; i++) {
        const char *joint = i + 1 == roll->count ? " and " : ", ";
        end += sprintf(end, "%s%.*s", i == 0 ? "" : joint, SB_ID_BYTES, roll->first[i]);
    }
    if (roll->count > named)
        sprintf(end, " and %" PRId64 " more", roll->count - named);
    return roll->text;
}
