#include "ingest/scene_keys.h"

#include "core/text.h"
#include "synth/scene.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double LARGEST = 1e15;

static sb_status parse_level(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    SB_TRY(sb_number_type.parse(pool, row, text, value));
    SB_REQUIRE(pool->context, *(double *)value >= 0, "expected a number, 0 or more");
    return SB_OK;
}

static sb_status parse_time(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    SB_REQUIRE(pool->context, sb_utc_parse(text, value),
               "expected a time such as 2020-01-31T12:00:00Z");
    return SB_OK;
}

/* A or A/B. Slownesses may end in a unit, which is that of both. */
static sb_status parse_span(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    sb_interval *span = value;
    const bool is_slowness = row->type == &sb_slowness_span_type;
    const char *unit = is_slowness ? strcasestr(text, "s/") : NULL;
    const char *slash = memchr(text, '/', unit ? (size_t)(unit - text) : strlen(text));
    const char *low =
        slash ? sb_format(pool, "%.*s%s", (int)(slash - text), text, unit ? unit : "") : text;
    const sb_option_type *end = is_slowness ? &sb_slowness_bound_type : &sb_number_type;
    SB_TRY(pool->status);
    SB_TRY(end->parse(pool, row, low, &span->low));
    SB_TRY(end->parse(pool, row, slash ? slash + 1 : text, &span->high));
    SB_REQUIRE(pool->context, fabs(span->high) < LARGEST, "the number is too large");
    SB_REQUIRE(pool->context, !is_slowness || span->low <= span->high, "expected LOW/HIGH");
    SB_REQUIRE(pool->context, row->type != &sb_pair_type || span->low != span->high,
               "expected two numbers, FROM/TO");
    return SB_OK;
}

const sb_option_type sb_level_type = {.parse = parse_level}, sb_time_type = {.parse = parse_time};
const sb_option_type sb_span_type = {.parse = parse_span}, sb_pair_type = {.parse = parse_span};
const sb_option_type sb_slowness_span_type = {.parse = parse_span};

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
    SB_POOL(pool, context);
    SB_PLAIN_NUMBERS;
    SB_REQUIRE(context,
               key->type == &sb_text_type || !(fabs(strtod(entry->value, NULL)) >= LARGEST),
               "%s = %s: the number is too large", key->name, entry->value);
    const sb_option row = {.type = key->type, .choices = key->choices};
    SB_REQUIRE(context, key->type->parse(&pool, &row, entry->value, key->value) == SB_OK,
               "%s = %s: %s", key->name, entry->value, sb_context_error(context));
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
                   "%s line %d: [%s] needs %s", ini->path, section->line, section->name, key->name);
    return SB_OK;
}
