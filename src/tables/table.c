#include "tables/table.h"

#include "core/text_file.h"
#include "record/ids.h"
#include "tables/table_layout.h"

#include <math.h>
#include <string.h>
#include <strings.h>

struct sb_table {
    sb_columns columns;
    int64_t row_count;
    const char **cells; /* [row][field] */
    long long *lines;
    sb_marks marks;
};

static const char *cell_of(const sb_columns *table, const sb_rows *rows, int field)
{
    const int64_t column = table->headings[field].column;
    return column >= 0 && column < rows->count ? rows->cells[column] : "";
}

/* A row under the header that names units and holds no number. */
static bool take_units(sb_columns *table, const sb_rows *rows)
{
    bool names_unit = false;
    for (int f = 0; f < table->layout.count; f++) {
        const sb_field *field = &table->layout.fields[f];
        const char *cell = cell_of(table, rows, f);
        sb_numeral numeral;
        const bool is_unit = sb_find_unit(field->units, cell) != NULL;
        if (!field->text && (sb_read_numeral(cell, &numeral) ||
                             (field->units && cell[strspn(cell, "-")] && !is_unit)))
            return false;
        names_unit |= is_unit;
    }
    for (int f = 0; f < table->layout.count && names_unit; f++) {
        const sb_unit *unit = sb_find_unit(table->layout.fields[f].units, cell_of(table, rows, f));
        table->headings[f].unit = unit ? unit : table->headings[f].unit;
    }
    return names_unit;
}

/* Tables that were joined repeat their header. */
static bool repeats_header(const sb_columns *table, const sb_rows *rows)
{
    for (int f = 0; f < table->layout.count; f++) {
        const sb_heading heading = table->headings[f];
        sb_numeral numeral;
        if (sb_read_numeral(cell_of(table, rows, f), &numeral))
            return false;
        if (heading.column >= 0) {
            const sb_heading again = sb_find_heading(rows, &table->layout.fields[f]);
            if (again.column != heading.column || (again.unit && again.unit != heading.unit))
                return false;
        }
    }
    return true;
}

/* Whether a row is a comment, a total, a row of units or a second header. */
static bool holds_no_data(sb_table *table, const sb_rows *rows)
{
    return rows->is_comment || strcasecmp(rows->cells[0], "total") == 0 ||
           strcasecmp(rows->cells[0], "totals") == 0 ||
           (table->columns.headed && table->row_count == 0 && take_units(&table->columns, rows)) ||
           (table->columns.headed && repeats_header(&table->columns, rows));
}

/* A row of another width has shifted its cells, unless it ends in a comment, in empty cells or,
 * among spaces, in words of a last column that nobody reads. */
static sb_status check_width(const sb_columns *table, const sb_rows *rows)
{
    int64_t count = rows->count;
    while (count > table->width && !*rows->cells[count - 1])
        count--;
    bool ends_in_remarks = rows->separator == ' ' && table->headed;
    for (int f = 0; f < table->layout.count; f++)
        ends_in_remarks &= table->headings[f].column != table->width - 1;
    const bool fits = count > table->width ? ends_in_remarks || *rows->cells[table->width] == '#'
                                           : count == table->width || rows->separator != ' ';
    SB_REQUIRE(
        table->context, fits, "%s, line %lld: this row has %lld cells where the %s has %lld: %s",
        table->name, rows->line, (long long)count, table->headed ? "header" : "first",
        (long long)table->width,
        rows->separator == ' '
            ? "where spaces part the cells, fill each one and quote those of several words"
            : "quote any cell that holds the separator, such as a number with a decimal comma");
    return SB_OK;
}

static sb_status gather(sb_pool *pool, sb_table *table, sb_rows *rows, const char *separators)
{
    SB_TRY(sb_find_columns(&table->columns, rows, separators));
    const int fields = table->columns.layout.count;
    int64_t cell_capacity = 0, line_capacity = 0;
    table->cells = NULL;
    table->lines = NULL;
    for (table->row_count = 0; sb_rows_next(rows);) {
        if (holds_no_data(table, rows))
            continue;
        SB_TRY(check_width(&table->columns, rows));
        const int64_t row = table->row_count++;
        table->cells = sb_grow(pool, (void *)table->cells, &cell_capacity, (row + 1) * fields,
                               sizeof *table->cells);
        table->lines = sb_grow(pool, table->lines, &line_capacity, row + 1, sizeof *table->lines);
        SB_TRY(pool->status);
        table->lines[row] = rows->line;
        for (int f = 0; f < fields; f++)
            table->cells[row * fields + f] = cell_of(&table->columns, rows, f);
    }
    SB_TRY(pool->status);
    SB_REQUIRE(table->columns.context, table->row_count > 0, "%s has a header but no rows of data",
               table->columns.name);
    return SB_OK;
}

static void note_marks(sb_table *table)
{
    sb_numeral numeral;
    for (int64_t row = 0; row < table->row_count; row++)
        for (int f = 0; f < table->columns.layout.count; f++)
            if (!table->columns.layout.fields[f].text &&
                sb_read_numeral(sb_table_text(table, row, f), &numeral))
                sb_note_marks(numeral, &table->marks);
}

sb_status sb_table_parse(sb_pool *pool, const char *name, const char *text, const sb_layout *layout,
                         sb_table **table)
{
    SB_TRY(sb_check_lines(pool->context, name, text));
    sb_rows rows;
    sb_table *made = *table = SB_NEW(pool, 1, sb_table);
    sb_heading *headings = SB_NEW(pool, layout->count, sb_heading);
    const char *kept_name = sb_format(pool, "%s", name);
    SB_TRY(sb_rows_open(pool, text, &rows));
    *made = (sb_table){{pool->context, kept_name, *layout, headings}};
    sb_status status = gather(pool, made, &rows, SB_SEPARATORS);
    if (status == SB_INVALID && rows.separator == '\t') { /* typists align with runs of tabs */
        const char *complaint = sb_format(pool, "%s", sb_context_error(pool->context));
        SB_TRY(pool->status);
        if (gather(pool, made, &rows, " ") != SB_OK)
            return SB_FAIL(pool->context, SB_INVALID, "%s", complaint);
        status = SB_OK;
    }
    SB_TRY(status);
    note_marks(made);
    return SB_OK;
}

sb_status sb_table_read(sb_pool *pool, const char *path, const sb_layout *layout, sb_table **table)
{
    SB_POOL(scratch, pool->context);
    char *text = NULL;
    SB_TRY(sb_read_text(&scratch, path, &text));
    return sb_table_parse(pool, path, text, layout, table);
}

bool sb_table_headed(const sb_table *table) { return table->columns.headed; }
int64_t sb_table_rows(const sb_table *table) { return table->row_count; }
long long sb_table_line(const sb_table *table, int64_t row) { return table->lines[row]; }
bool sb_table_has(const sb_table *table, int field)
{
    return table->columns.headings[field].column >= 0;
}

const char *sb_table_text(const sb_table *table, int64_t row, int field)
{
    return table->cells[row * table->columns.layout.count + field];
}

const sb_unit *sb_table_unit(const sb_table *table, int field)
{
    sb_numeral numeral;
    if (table->columns.headings[field].unit ||
        !sb_read_numeral(sb_table_text(table, 0, field), &numeral))
        return table->columns.headings[field].unit;
    return sb_find_unit(table->columns.layout.fields[field].units, numeral.rest);
}

static sb_status refuse_cell(const sb_table *table, int64_t row, int f, const char *complaint)
{
    const char *headings = table->columns.layout.fields[f].headings;
    return SB_FAIL(table->columns.context, SB_INVALID, "%s, line %lld: the %.*s \"%.80s\" %s",
                   table->columns.name, table->lines[row], (int)strcspn(headings, " "), headings,
                   sb_table_text(table, row, f), complaint);
}

sb_status sb_table_number(const sb_table *table, int64_t row, int field, double *value)
{
    const sb_field *wanted = &table->columns.layout.fields[field];
    const char *cell = sb_table_text(table, row, field);
    *value = NAN;
    if (sb_is_blank_cell(cell))
        return wanted->optional ? SB_OK : refuse_cell(table, row, field, "is missing: fill it in");
    if (table->columns.headings[field].has_strange_unit)
        return refuse_cell(table, row, field, "is under a heading whose unit is not known");
    sb_numeral numeral;
    const bool is_number = sb_read_numeral(cell, &numeral);
    const sb_unit *own = sb_find_unit(wanted->units, numeral.rest),
                  *headed = table->columns.headings[field].unit;
    if (!is_number || (*numeral.rest && (!own || strpbrk(numeral.rest, "0123456789-"))))
        return refuse_cell(table, row, field, "is not a number: write it like -12.5");
    if (!headed && !own != !sb_table_unit(table, field))
        return refuse_cell(table, row, field,
                           "is unlike the first row's: give a unit in all cells or in the heading");
    const double number = sb_numeral_value(numeral, table->marks);
    const double factor = own ? own->factor : headed ? headed->factor : 1;
    if (isnan(number))
        return refuse_cell(table, row, field,
                           "is ambiguous: write it with a decimal point and no thousands mark");
    if (number < 0 && factor < 0)
        return refuse_cell(table, row, field, "has both a minus sign and a direction: drop one");
    *value = number * factor;
    return isfinite(*value) ? SB_OK : refuse_cell(table, row, field, "is too large");
}

sb_status sb_table_numbers(sb_pool *pool, const sb_table *table, int field, sb_numbers *values)
{
    double *items = SB_NEW(pool, table->row_count, double);
    SB_TRY(pool->status);
    for (int64_t row = 0; row < table->row_count; row++)
        SB_TRY(sb_table_number(table, row, field, &items[row]));
    *values = (sb_numbers){items, table->row_count};
    return SB_OK;
}

static sb_status match_channel(const sb_table *table, int field, sb_name_index index,
                               const char *id, int64_t *best)
{
    int best_fit = 0;
    int64_t twin = *best = -1;
    const sb_range near = sb_names_near(index, id);
    for (int64_t i = near.first; i < sb_end(near); i++) {
        const int64_t row = index.keys[i].index;
        const int fit = sb_name_fit(sb_table_text(table, row, field), id);
        if (fit > best_fit) {
            *best = row;
            best_fit = fit;
            twin = -1;
        } else if (fit > 0 && fit == best_fit) {
            twin = row;
        }
    }
    SB_REQUIRE(table->columns.context, twin < 0,
               "%s: lines %lld and %lld both name channel %s: remove one, or give whole ids",
               table->columns.name, table->lines[*best], table->lines[twin], id);
    return SB_OK;
}

sb_status sb_table_match(const sb_table *table, int field, const sb_source *source, int64_t *rows)
{
    SB_POOL(pool, table->columns.context);
    sb_name_index index;
    SB_TRY(sb_index_names(&pool, &table->cells[field], table->row_count,
                          table->columns.layout.count * (int64_t)sizeof *table->cells, &index));
    for (int64_t k = 0; k < source->channel_count; k++)
        SB_TRY(match_channel(table, field, index, source->channels[k].id, &rows[k]));
    return SB_OK;
}

sb_status sb_table_by_channel(const sb_table *table, int id_field, int field,
                              const sb_source *source, double *values)
{
    SB_POOL(pool, table->columns.context);
    int64_t *rows = SB_NEW(&pool, source->channel_count, int64_t);
    SB_TRY(pool.status);
    SB_TRY(sb_table_match(table, id_field, source, rows));
    for (int64_t k = 0; k < source->channel_count; k++) {
        values[k] = NAN;
        if (rows[k] >= 0)
            SB_TRY(sb_table_number(table, rows[k], field, &values[k]));
    }
    return SB_OK;
}

sb_status sb_table_part(sb_pool *pool, const sb_table *table, const int64_t *rows, int64_t count,
                        sb_table **part)
{
    const int fields = table->columns.layout.count;
    const char **cells = SB_NEW(pool, count * fields, const char *);
    long long *lines = SB_NEW(pool, count, long long);
    *part = SB_NEW(pool, 1, sb_table);
    SB_TRY(pool->status);
    **part = (sb_table){table->columns, count, cells, lines, table->marks};
    for (int64_t i = 0; i < count * fields; i++) {
        cells[i] = sb_table_text(table, rows[i / fields], (int)(i % fields));
        lines[i / fields] = table->lines[rows[i / fields]];
    }
    return SB_OK;
}
