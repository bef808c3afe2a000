#include "tables/table_layout.h"

#include <string.h>

enum { MOST_TITLE_ROWS = 60, MOST_COMMENTS = 2000 };

/* A row that may be the header, or the first row of data. */
typedef struct {
    char separator;
    long long line; /* 0 if there is none */
    int64_t width;
    int matches;
    bool is_comment;
} candidate;

static candidate describe(const sb_layout *layout, const sb_rows *rows)
{
    candidate row = {rows->separator, rows->line, rows->count, .is_comment = rows->is_comment};
    for (int f = 0; f < layout->count; f++)
        row.matches += sb_find_heading(rows, &layout->fields[f]).column >= 0;
    return row;
}

static bool is_better_header(candidate a, candidate b)
{
    if (a.matches != b.matches || a.matches == 0)
        return a.matches > b.matches;
    if (a.is_comment != b.is_comment)
        return b.is_comment;
    /* "a, b" is parted by its comma, though spaces would give the same headings. */
    if (a.line == b.line && a.separator == ',' && b.separator == ' ')
        return true;
    return a.line != b.line && a.width < b.width;
}

static int count_required(const sb_layout *layout)
{
    int required = 0;
    for (int f = 0; f < layout->count; f++)
        required += !layout->fields[f].optional;
    return required;
}

static bool holds_data(const sb_layout *layout, const sb_rows *rows)
{
    int64_t filled = rows->count;
    while (filled > 0 && !*rows->cells[filled - 1])
        filled--;
    if (rows->is_comment || filled > layout->unheaded || filled < count_required(layout))
        return false;
    int numbers = 0;
    for (int f = 0; f < filled; f++) {
        const sb_field *field = &layout->fields[f];
        sb_numeral numeral;
        if (field->text ? strpbrk(rows->cells[f], ",;|") != NULL
                        : !sb_read_numeral(rows->cells[f], &numeral) ||
                              (*numeral.rest && !sb_find_unit(field->units, numeral.rest)))
            return false;
        numbers += !field->text;
    }
    return numbers > 0;
}

/* The best header, and the first row that is data if there is no header. */
static void find_candidates(const sb_layout *layout, sb_rows *rows, candidate *header,
                            candidate *data)
{
    for (int titles = 0, seen = 0;
         titles < MOST_TITLE_ROWS && seen < MOST_COMMENTS && sb_rows_next(rows); seen++) {
        const candidate row = describe(layout, rows);
        if (is_better_header(row, *header))
            *header = row;
        if ((!data->line || row.line < data->line) && holds_data(layout, rows))
            *data = row;
        titles += !rows->is_comment;
    }
}

static sb_status check_heading(const sb_columns *table, const sb_rows *rows, int f)
{
    const sb_field *field = &table->layout.fields[f];
    const sb_heading found = table->headings[f];
    SB_REQUIRE(table->context, found.column >= 0 || field->optional,
               "%s, line %lld: a column is missing from this header: head it with one of: %s",
               table->name, rows->line, field->headings);
    SB_REQUIRE(table->context, found.twin < 0,
               "%s, line %lld: columns %lld and %lld are both headed \"%s\": remove or rename one",
               table->name, rows->line, (long long)found.column + 1, (long long)found.twin + 1,
               rows->cells[found.twin]);
    SB_REQUIRE(table->context, !found.has_strange_unit || field->seldom_read,
               "%s, line %lld: the unit of \"%s\" is not known: give the column in %s", table->name,
               rows->line, rows->cells[found.column], field->units->name);
    return SB_OK;
}

static sb_status adopt_header(sb_columns *table, sb_rows *rows, candidate header)
{
    sb_rows_rewind(rows, header.separator);
    while (sb_rows_next(rows) && rows->line < header.line)
        continue;
    SB_TRY(rows->pool->status);
    table->headed = true;
    table->width = header.width;
    for (int f = 0; f < table->layout.count; f++) {
        table->headings[f] = sb_find_heading(rows, &table->layout.fields[f]);
        SB_TRY(check_heading(table, rows, f));
    }
    return SB_OK;
}

static bool has_number(const sb_rows *rows)
{
    sb_numeral numeral;
    for (int64_t i = 0; i < rows->count; i++)
        if (sb_read_numeral(rows->cells[i], &numeral))
            return true;
    return false;
}

/* What stands above the data must be plainly a title. Unknown headings may mean another order of
 * columns, and a row with numbers may be data with a slip in it. */
static sb_status adopt_order(sb_columns *table, sb_rows *rows, candidate data)
{
    sb_rows_rewind(rows, data.separator);
    int64_t titles = 0;
    for (; sb_rows_next(rows) && rows->line < data.line; titles++)
        SB_REQUIRE(table->context,
                   rows->is_comment || (rows->count != data.width && !has_number(rows)),
                   "%s, line %lld: this is neither a known header nor a row of data: mend it, or "
                   "put # before it if it is a title. Known headings include: %s",
                   table->name, rows->line, table->layout.fields[0].headings);
    sb_rows_rewind(rows, data.separator);
    while (titles-- > 0)
        sb_rows_next(rows);
    table->headed = false;
    table->width = data.width;
    for (int f = 0; f < table->layout.count; f++)
        table->headings[f] = (sb_heading){f < sb_min(data.width, table->layout.unheaded) ? f : -1};
    return rows->pool->status;
}

sb_status sb_find_columns(sb_columns *table, sb_rows *rows, const char *separators)
{
    const sb_layout *layout = &table->layout;
    candidate header = {0}, data = {0};
    for (const char *separator = separators; *separator; separator++) {
        sb_rows_rewind(rows, *separator);
        find_candidates(layout, rows, &header, &data);
    }
    SB_TRY(rows->pool->status);
    const bool is_title = header.matches == 1 && header.width != data.width;
    if (data.line && (!header.line || is_title))
        return adopt_order(table, rows, data);
    SB_REQUIRE(table->context, header.line,
               "%s %s: it needs a line that names its columns, such as one of: %s", table->name,
               rows->text[strspn(rows->text, " \t\n")] ? "has no header that is known" : "is empty",
               layout->fields[0].headings);
    return adopt_header(table, rows, header);
}
