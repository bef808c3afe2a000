#include "formats/column_layout.h"

#include "core/utc.h"
#include "tables/headings.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { MOST_TITLE_ROWS = 200 };

static const sb_field time_field = {"time t times seconds sec timestamp utc", sb_time_units};

static bool is_missing(const char *cell)
{
    return sb_is_blank_cell(cell) || strcasecmp(cell + (*cell == '-'), "nan") == 0 ||
           strcasecmp(cell + (*cell == '-'), "inf") == 0;
}

/* Digits in groups would be mistaken for neighbouring cells. */
static bool is_number(const char *cell, sb_numeral *numeral)
{
    return sb_read_numeral(cell, numeral) && !*numeral->rest && !strchr(cell, ' ');
}

static bool is_date(const char *cell)
{
    sb_numeral numeral;
    return !is_number(cell, &numeral) && sb_utc_parse(cell, &(sb_utc){0});
}

bool sb_read_sample(const sb_column_layout *layout, const char *cell, double *sample)
{
    sb_numeral numeral;
    *sample = is_number(cell, &numeral) ? sb_numeral_value(numeral, layout->marks) : NAN;
    return !isnan(*sample) || is_missing(cell);
}

int64_t sb_filled_width(const sb_rows *row, int64_t width)
{
    int64_t count = row->count;
    while (count > width && !*row->cells[count - 1])
        count--;
    return count;
}

static bool holds_samples(const sb_rows *row)
{
    sb_numeral numeral;
    for (int64_t i = is_date(row->cells[0]); i < row->count; i++)
        if (!is_number(row->cells[i], &numeral) && !is_missing(row->cells[i]))
            return false;
    return !row->is_comment;
}

/* The row above the samples heads them if it is as wide and does not begin with a number. If it
 * does, it is a row of samples with a slip in it, which must not be passed over. */
static void try_separator(sb_rows *rows, char separator, sb_column_layout *layout,
                          long long *header_line)
{
    struct {
        long long line;
        int64_t width;
        bool is_numeric;
    } above = {0};
    *layout = (sb_column_layout){separator};
    *header_line = 0;
    sb_rows_rewind(rows, separator);
    for (int seen = 0; seen < MOST_TITLE_ROWS && sb_rows_next(rows); seen += !rows->is_comment) {
        sb_numeral numeral;
        if (!holds_samples(rows)) {
            above.line = rows->line;
            above.width = sb_filled_width(rows, 1);
            above.is_numeric = !rows->is_comment &&
                               (is_date(rows->cells[0]) || is_number(rows->cells[0], &numeral));
            continue;
        }
        const int64_t filled = sb_filled_width(rows, 1);
        const bool matches = above.width >= filled && above.width <= rows->count;
        layout->first_line = above.is_numeric ? above.line : rows->line;
        layout->width = matches ? above.width : filled;
        layout->dated = is_date(rows->cells[0]);
        *header_line = matches && !above.is_numeric ? above.line : 0;
        return;
    }
}

/* Whether every row is a whole number, a comma and digits. */
static bool may_be_decimals(sb_rows *rows, long long first_line)
{
    sb_rows_rewind(rows, ';');
    while (sb_rows_next(rows)) {
        sb_numeral numeral;
        if (rows->line >= first_line && !rows->is_comment && !is_missing(rows->cells[0]) &&
            (!is_number(rows->cells[0], &numeral) || strchr(rows->cells[0], '.')))
            return false;
    }
    return true;
}

static sb_status take_headings(sb_pool *pool, const sb_rows *row, sb_column_layout *layout)
{
    layout->headings = SB_NEW(pool, layout->width, const char *);
    SB_TRY(pool->status);
    memcpy((void *)layout->headings, row->cells, layout->width * sizeof *row->cells);
    sb_rows first = *row;
    first.count = 1;
    const sb_heading time = sb_find_heading(&first, &time_field);
    if (time.column == 0 && !time.has_strange_unit && layout->width > 1)
        layout->time_s = time.unit ? time.unit->factor : 1;
    layout->time_unit_is_named = time.unit || strncasecmp(row->cells[0], "sec", 3) == 0;
    return SB_OK;
}

static sb_status study_rows(sb_pool *pool, sb_rows *rows, long long header_line,
                            sb_column_layout *layout)
{
    sb_rows_rewind(rows, layout->separator);
    while (sb_rows_next(rows)) {
        sb_numeral numeral;
        if (rows->line == header_line)
            SB_TRY(take_headings(pool, rows, layout));
        for (int64_t i = 0; rows->line >= layout->first_line && i < rows->count; i++)
            if (!rows->is_comment && is_number(rows->cells[i], &numeral))
                sb_note_marks(numeral, &layout->marks);
    }
    return pool->status;
}

sb_status sb_find_column_layout(sb_pool *pool, const char *text, sb_column_layout *layout)
{
    sb_rows rows;
    long long header_line = 0;
    *layout = (sb_column_layout){0};
    SB_TRY(sb_rows_open(pool, text, &rows));
    for (const char *separator = SB_SEPARATORS; *separator; separator++) {
        sb_column_layout tried;
        long long its_header;
        try_separator(&rows, *separator, &tried, &its_header);
        if (!tried.first_line || tried.width <= layout->width)
            continue;
        tried.ambiguous = *separator == ',' && layout->width == 1 && !its_header &&
                          may_be_decimals(&rows, tried.first_line);
        if (tried.ambiguous && header_line) /* one heading, so one column */
            continue;
        *layout = tried;
        header_line = its_header;
    }
    sb_read_geocsv(text, &layout->geocsv);
    return layout->first_line ? study_rows(pool, &rows, header_line, layout) : pool->status;
}
