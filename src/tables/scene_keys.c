#include "tables/scene_keys.h"

#include "core/text.h"
#include "synth/scene.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const double LARGEST = 1e15;

/* A or A/B, and then a unit of slowness if one is allowed. */
static bool parse_interval(const char *text, bool is_slowness, sb_interval *span)
{
    SB_PLAIN_NUMBERS;
    char *end = NULL;
    span->low = span->high = strtod(text, &end);
    if (end != text && end[strspn(end, " ")] == '/')
        span->high = strtod(text = strchr(end, '/') + 1, &end);
    const char *unit = end + strspn(end, " ");
    if (end == text || !(fabs(span->low) < LARGEST && fabs(span->high) < LARGEST))
        return false;
    if (!is_slowness)
        return !*unit;
    const bool per_degree = strcasecmp(unit, "s/deg") == 0;
    if (per_degree)
        *span = (sb_interval){span->low / SB_KM_PER_DEGREE, span->high / SB_KM_PER_DEGREE};
    return span->low >= 0 && span->low <= span->high &&
           (per_degree || !*unit || strcasecmp(unit, "s/km") == 0);
}

static bool parse_layout(const char *text, sb_array_layout *layout)
{
    static const char *const names[] = {
        [SB_DISC] = "disc", [SB_GRID] = "grid", [SB_LINE] = "line", [SB_CLUSTERS] = "clusters"};
    for (*layout = 0; (int)*layout < SB_COUNT(names); (*layout)++)
        if (strcasecmp(text, names[*layout]) == 0)
            return true;
    return false;
}

static bool parse_scalar(const sb_key *key, const char *text)
{
    sb_interval span;
    if (!parse_interval(text, key->kind == SB_KEY_SLOWNESS, &span) || span.low != span.high)
        return false;
    if (key->kind == SB_KEY_COUNT) {
        *(int64_t *)key->value = (int64_t)span.low;
        return span.low >= 1 && span.low == floor(span.low);
    }
    *(double *)key->value = span.low;
    return key->kind == SB_KEY_POSITIVE ? span.low > 0 : key->kind != SB_KEY_LEVEL || span.low >= 0;
}

static bool parse_value(const sb_key *key, const char *text)
{
    sb_interval *span = key->value;
    switch (key->kind) {
    case SB_KEY_SPAN:
    case SB_KEY_SLOWNESSES:
        return parse_interval(text, key->kind == SB_KEY_SLOWNESSES, span);
    case SB_KEY_PAIR:
        return parse_interval(text, false, span) && span->low != span->high;
    case SB_KEY_TIME:
        return sb_utc_parse(text, key->value);
    case SB_KEY_LAYOUT:
        return parse_layout(text, key->value);
    case SB_KEY_TEXT:
        *(const char **)key->value = text;
        return *text;
    default:
        return parse_scalar(key, text);
    }
}

static const char *const expected[] = {
    [SB_KEY_NUMBER] = "a number",
    [SB_KEY_LEVEL] = "a number, 0 or more",
    [SB_KEY_POSITIVE] = "a number above 0",
    [SB_KEY_COUNT] = "a whole number, 1 or more",
    [SB_KEY_SLOWNESS] = "a slowness in s/km, or one such as 6.5s/deg",
    [SB_KEY_SPAN] = "a number or FROM/TO",
    [SB_KEY_SLOWNESSES] = "a slowness or LOW/HIGH, in s/km or with the unit s/deg",
    [SB_KEY_PAIR] = "two numbers, FROM/TO",
    [SB_KEY_TIME] = "a time such as 2020-01-31T12:00:00Z",
    [SB_KEY_LAYOUT] = "disc, grid, line or clusters",
    [SB_KEY_TEXT] = "some text"};

static sb_status refuse_unknown(sb_context *context, const char *section, const char *name,
                                const sb_key *keys)
{
    SB_POOL(pool, context);
    sb_text names = {.pool = &pool};
    for (const sb_key *key = keys; key->name; key++) {
        SB_REQUIRE(context, sb_edit_distance(name, key->name) > 2,
                   "[%s] has no key %s: did you mean %s?", section, name, key->name);
        sb_append(&names, "%s%s", key == keys ? "" : ", ", key->name);
    }
    return SB_FAIL(context, SB_INVALID, "[%s] has no key %s: it takes %s", section, name,
                   sb_text_string(&names));
}

static sb_status read_entry(sb_context *context, const sb_ini_section *section,
                            const sb_ini_entry *entry, const sb_key *keys)
{
    const sb_key *key = keys;
    while (key->name && strcmp(key->name, entry->key) != 0)
        key++;
    if (!key->name)
        return refuse_unknown(context, section->name, entry->key, keys);
    const sb_ini_entry *first = sb_ini_find(section, key->name);
    SB_REQUIRE(context, first == entry, "%s is also given on line %d: keep one", key->name,
               first->line);
    SB_REQUIRE(context, parse_value(key, entry->value), "%s = %s: expected %s%s", key->name,
               entry->value, expected[key->kind],
               strchr(entry->value, ',') ? ", with a point for decimals" : "");
    return SB_OK;
}

sb_status sb_read_keys(sb_context *context, const sb_ini *ini, const sb_ini_section *section,
                       const sb_key *keys)
{
    for (int64_t i = 0; i < section->count; i++)
        SB_TRY(sb_ini_blame(context, ini, section->entries[i].line,
                            read_entry(context, section, &section->entries[i], keys)));
    for (const sb_key *key = keys; key->name; key++)
        SB_REQUIRE(context, !key->required || sb_ini_find(section, key->name),
                   "%s line %d: [%s] needs %s, which is %s", ini->path, section->line,
                   section->name, key->name, expected[key->kind]);
    return SB_OK;
}
