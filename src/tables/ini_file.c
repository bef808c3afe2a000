/* Not inih: it cuts lines at 200 characters, reports neither line numbers nor empty or repeated
 * sections, and is missing from conda-forge. */
#include "tables/ini_file.h"

#include "core/text_file.h"

#include <ctype.h>
#include <libgen.h>
#include <string.h>

static const char HERE[] = "{here}";

typedef struct {
    sb_pool *pool;
    sb_ini *ini;
    const char *folder;
    int number;    /* of the line in hand */
    sb_text value; /* of the last entry, if lines have continued it */
} parser;

const sb_ini_entry *sb_ini_find(const sb_ini_section *section, const char *key)
{
    for (int64_t i = 0; i < section->count; i++)
        if (strcmp(section->entries[i].key, key) == 0)
            return &section->entries[i];
    return NULL;
}

sb_status sb_ini_blame(sb_context *context, const sb_ini *ini, int line, sb_status status)
{
    if (status != SB_OK)
        sb_set_error(context, "%s line %d: %s", ini->path, line, sb_context_error(context));
    return status;
}

/* A comment starts with # or ; at the start of a line or after a space, outside double quotes. */
static void cut_comment(char *line)
{
    bool quoted = false;
    for (char *at = line; *at; at++) {
        quoted ^= *at == '"';
        if (!quoted && strchr("#;", *at) && (at == line || isspace((unsigned char)at[-1]))) {
            *at = '\0';
            return;
        }
    }
}

/* Text pasted from a web page or a word processor holds no-break spaces. */
static void plain_spaces(char *text)
{
    while ((text = strstr(text, "\xC2\xA0")))
        text[0] = text[1] = ' ';
}

static bool starts_with_key(const char *line)
{
    const size_t length = strcspn(line, "=:");
    return line[length] == '=' || (line[length] == ':' && isalpha((unsigned char)*line));
}

/* In lower case, with one `joint` for each run of `breaks` between words. */
static const char *plain_name(sb_pool *pool, const char *name, const char *breaks, char joint)
{
    char *plain = sb_format(pool, "%s", name), *out = plain;
    for (name += strspn(name, breaks); plain && *name;) {
        const size_t gap = strspn(name, breaks);
        if (gap && name[gap])
            *out++ = joint;
        else if (!gap)
            *out++ = (char)tolower((unsigned char)*name);
        name += gap ? gap : 1;
    }
    if (plain)
        *out = '\0';
    return plain;
}

static const char *plain_value(const parser *state, char *value)
{
    value = sb_trim(value);
    const size_t length = strlen(value);
    if (length > 1 && strchr("\"'", *value) && strchr(value + 1, *value) == value + length - 1) {
        value[length - 1] = '\0';
        value++;
    }
    sb_text text = {.pool = state->pool};
    for (char *mark; (mark = strstr(value, HERE)); value = mark + strlen(HERE))
        sb_append(&text, "%.*s%s", (int)(mark - value), value, state->folder);
    sb_append(&text, "%s", value);
    return sb_text_string(&text);
}

static sb_status add_section(parser *state, char *line)
{
    sb_ini *ini = state->ini;
    char *bracket = strchr(line, ']');
    SB_REQUIRE(state->pool->context, bracket && !bracket[1],
               "expected a heading in brackets, alone on its line");
    *bracket = '\0';
    ini->sections =
        sb_grow(state->pool, ini->sections, &ini->capacity, ini->count + 1, sizeof *ini->sections);
    const char *name = plain_name(state->pool, line + 1, " \t", ' ');
    SB_TRY(state->pool->status);
    ini->sections[ini->count++] = (sb_ini_section){.name = name, .line = state->number};
    return SB_OK;
}

static sb_status add_entry(parser *state, sb_ini_section *section, char *line)
{
    const char *key = strsep(&line, "=:");
    const sb_ini_entry entry = {plain_name(state->pool, key, " \t_-", '-'),
                                plain_value(state, line), state->number};
    section->entries = sb_grow(state->pool, section->entries, &section->capacity,
                               section->count + 1, sizeof entry);
    SB_TRY(state->pool->status);
    SB_REQUIRE(state->pool->context, entry.key && *entry.key,
               "the value has no key: write KEY = VALUE");
    section->entries[section->count++] = entry;
    return SB_OK;
}

static sb_status continue_entry(parser *state, sb_ini_section *section, char *line)
{
    const char **value = &section->entries[section->count - 1].value;
    if (*value != state->value.characters) {
        state->value = (sb_text){.pool = state->pool};
        sb_append(&state->value, "%s", *value);
    }
    SB_TRY(state->pool->status);
    const sb_text *so_far = &state->value;
    const bool parted = so_far->length == 0 || so_far->characters[so_far->length - 1] == ',';
    sb_append(&state->value, "%s%s", parted ? "" : ",", plain_value(state, line));
    *value = state->value.characters;
    return state->pool->status;
}

static sb_status add_line(parser *state, char *line)
{
    sb_ini *ini = state->ini;
    const bool indented = isspace((unsigned char)*line);
    cut_comment(line);
    line = sb_trim(line);
    if (!*line)
        return SB_OK;
    if (*line == '[')
        return add_section(state, line);
    SB_REQUIRE(state->pool->context, ini->count > 0,
               "this comes before the first section: put a heading in brackets above it, or # "
               "before a remark");
    sb_ini_section *section = &ini->sections[ini->count - 1];
    if (starts_with_key(line))
        return add_entry(state, section, line);
    SB_REQUIRE(state->pool->context, indented && section->count > 0,
               "expected KEY = VALUE, a heading in brackets, or # before a remark");
    return continue_entry(state, section, line);
}

sb_status sb_ini_read(sb_pool *pool, const char *path, sb_ini *ini)
{
    *ini = (sb_ini){.path = path};
    char *copy = sb_format(pool, "%s", path), *rest;
    SB_TRY(pool->status);
    SB_TRY(sb_read_text(pool, path, &rest));
    SB_TRY(sb_check_lines(pool->context, path, rest));
    plain_spaces(rest);
    for (parser state = {pool, ini, dirname(copy), 1}; rest; state.number++)
        SB_TRY(
            sb_ini_blame(pool->context, ini, state.number, add_line(&state, strsep(&rest, "\n"))));
    SB_REQUIRE(pool->context, ini->count > 0, "%s holds no section: it needs a heading in brackets",
               path);
    return SB_OK;
}
