#include "formats/wfdisc_rows.h"

#include "core/text_file.h"
#include "tables/css_rows.h"

#include <unistd.h>

/* The words of a row. The folder's name may have spaces; the file, offset and comment follow it. */
enum { STATION, CHANNEL, TIME, END_TIME = 6, SAMPLES, RATE, CALIB, PERIOD };
enum { SEGTYPE = 12, DATATYPE, FOLDER = 15 };

/* The index of the offset among the words; 0 if they are no row of a wfdisc. */
static int find_offset(const sb_css_rows *words)
{
    if (words->count <= FOLDER || !(fabs(sb_css_number(words, TIME)) < 1e10) ||
        isnan(sb_css_number(words, END_TIME) + sb_css_number(words, RATE)) ||
        !sb_is_css_integer(words, SAMPLES, -1, 1e12) || strlen(words->words[SEGTYPE]) != 1 ||
        strlen(words->words[DATATYPE]) > 2 || !isnan(sb_css_number(words, DATATYPE)))
        return 0;
    for (int i = FOLDER + 2; i < words->count; i++)
        if (sb_is_css_integer(words, i, 0, 1e15) && sb_is_css_integer(words, i + 1, -1, 1e10))
            return i;
    return 0;
}

bool sb_is_wfdisc(const sb_input_file *file, const unsigned char *head)
{
    SB_POOL(pool, file->context);
    sb_css_rows words = {sb_format(&pool, "%s", (const char *)head)};
    return sb_next_css_row(&words) && find_offset(&words);
}

bool sb_is_named_wfdisc(const char *path) { return strcasestr(basename(path), "wfdisc"); }

/* A relative folder counts from the table's own. */
static const char *path_of(sb_pool *pool, const char *table, const sb_css_rows *words, int name)
{
    sb_text path = {.pool = pool};
    if (*words->words[FOLDER] != '/')
        sb_append(&path, "%.*s", (int)(basename(table) - table), table);
    for (int i = FOLDER; i < name && strcmp(words->words[i], "-") != 0; i++)
        sb_append(&path, "%s%s", words->words[i], i + 1 < name ? " " : "/");
    sb_append(&path, "%s", words->words[name]);
    return sb_text_string(&path);
}

static sb_wfdisc_row read_row(sb_pool *pool, const char *table, const sb_css_rows *words,
                              int offset)
{
    sb_wfdisc_row made = {.line = words->line,
                          .start = sb_utc_from_seconds(sb_css_number(words, TIME)),
                          .samples = (int64_t)sb_css_number(words, SAMPLES),
                          .offset = (int64_t)sb_css_number(words, offset),
                          .rate_hz = sb_css_number(words, RATE),
                          .calib = sb_css_number(words, CALIB),
                          .period_s = sb_css_number(words, PERIOD),
                          .segtype = *words->words[SEGTYPE],
                          .absolute = *words->words[FOLDER] == '/',
                          .datatype = words->words[DATATYPE],
                          .path = path_of(pool, table, words, offset - 1)};
    const char *location = sb_take_css_location(words->words[CHANNEL]);
    sb_compose_id((const char *[]){"", words->words[STATION], location ? location : "",
                                   words->words[CHANNEL]},
                  made.id);
    return made;
}

sb_status sb_read_wfdisc(const sb_input_file *file, sb_wfdisc *table)
{
    SB_POOL(scratch, file->context);
    char *bytes = SB_NEW(&scratch, file->bytes + 1, char);
    sb_css_rows words = {0};
    int64_t room = 0;
    *table = (sb_wfdisc){0};
    SB_TRY(scratch.status);
    SB_TRY(sb_input_file_read(file, 0, file->bytes, bytes));
    SB_TRY(sb_decode_text(file->pool, file->path, bytes, file->bytes, &words.rest));
    while (sb_next_css_row(&words)) {
        const int offset = find_offset(&words);
        SB_REQUIRE(file->context, offset,
                   "%s, line %lld is not a row of a CSS wfdisc: each field needs a value, or -",
                   file->path, words.line);
        table->rows =
            sb_grow(file->pool, table->rows, &room, table->count + 1, sizeof *table->rows);
        SB_TRY(file->pool->status);
        table->rows[table->count++] = read_row(file->pool, file->path, &words, offset);
    }
    SB_REQUIRE(file->context, table->count > 0, "%s is a CSS wfdisc without rows", file->path);
    return file->pool->status;
}

const char *sb_find_wfdisc_samples(sb_pool *pool, const char *table, const sb_wfdisc_row *row)
{
    const char *path = row->path,
               *beside =
                   sb_format(pool, "%.*s%s", (int)(basename(table) - table), table, basename(path));
    for (int i = 0; beside && i < 4; i++) {
        const char *tried = sb_format(pool, "%s%s", i < 2 ? path : beside, i % 2 ? ".gz" : "");
        if (tried && access(tried, F_OK) == 0 && (i < 2 || row->absolute))
            return tried;
    }
    return path;
}

bool sb_is_self_described(const sb_wfdisc_row *row)
{
    static const char *const types[] = {"sd", "ms", "s1", "sc", "ic"};
    for (int i = 0; i < SB_COUNT(types); i++)
        if (strcasecmp(row->datatype, types[i]) == 0)
            return true;
    return false;
}
