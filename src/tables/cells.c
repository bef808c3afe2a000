#include "tables/cells.h"

#include "core/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMERAL = 80 };

static void copy_plainly(const char *in, char *out)
{
    static const struct {
        const char *typographic;
        char plain;
    } twins[] = {{"\u00A0", ' '}, {"\u202F", ' '}, {"\u2009", ' '}, {"\uFEFF", ' '},
                 {"\u2212", '-'}, {"\u2013", '-'}, {"\u201C", '"'}, {"\u201D", '"'}};
    while (*in) {
        size_t length = 1;
        *out = *in;
        for (int i = 0; (unsigned char)*in >= 0x80 && i < SB_COUNT(twins); i++)
            if (strncmp(in, twins[i].typographic, strlen(twins[i].typographic)) == 0) {
                *out = twins[i].plain;
                length = strlen(twins[i].typographic);
            }
        in += length;
        out++;
    }
}

sb_status sb_rows_open(sb_pool *pool, const char *text, sb_rows *rows)
{
    const int64_t bytes = (int64_t)strlen(text) + 1;
    char *plain = SB_NEW(pool, bytes, char);
    *rows = (sb_rows){.pool = pool, .text = plain, .storage = SB_NEW(pool, bytes, char)};
    SB_TRY(pool->status);
    copy_plainly(text, plain);
    sb_rows_rewind(rows, ' ');
    return SB_OK;
}

void sb_rows_rewind(sb_rows *rows, char separator)
{
    rows->separator = separator;
    rows->next = rows->text;
    rows->unused = rows->storage;
    rows->next_line = 1;
}

static bool ends_cell(const sb_rows *rows, char c)
{
    return c == '\0' || c == '\n' || c == rows->separator || (c == '\t' && rows->separator == ' ');
}

static const char *skip_padding(const sb_rows *rows, const char *text)
{
    return text + strspn(text, rows->separator == '\t' ? " " : " \t");
}

/* The quote that closes the cell at `text`, or NULL if the cell is not a quoted one. */
static const char *closing_quote(const sb_rows *rows, const char *text)
{
    if (*text != '"' || text[1] == '\n') /* alone at the end of a line, it is a ditto mark */
        return NULL;
    const char *quote = strchr(text + 1, '"');
    while (quote && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    return quote && (ends_cell(rows, quote[1]) || ends_cell(rows, *skip_padding(rows, quote + 1)))
               ? quote
               : NULL;
}

/* Among spaces, a bracket belongs to the word before it, as in "x (km)". */
static const char *plain_cell_end(const sb_rows *rows, const char *text)
{
    for (;;) {
        while (!ends_cell(rows, *text))
            text++;
        const char *next = skip_padding(rows, text);
        if (rows->separator != ' ' || (*next != '(' && *next != '['))
            return text;
        text = next + strcspn(next, ")]\n");
    }
}

static const char *take_cell(sb_rows *rows)
{
    char *cell = rows->unused;
    const char *in = rows->next, *quote = closing_quote(rows, in);
    const char *end = quote ? quote : plain_cell_end(rows, in);
    for (in += quote != NULL; in < end; in += quote && *in == '"' ? 2 : 1) {
        rows->next_line += *in == '\n';
        *rows->unused++ = *in;
    }
    *rows->unused++ = '\0';
    rows->next = skip_padding(rows, end + (quote != NULL));
    return sb_trim(cell);
}

/* These start as comments do, and would hide the row that they spoil. */
static bool is_spreadsheet_error(const char *text)
{
    static const char *const errors[] = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};
    for (int i = 0; i < SB_COUNT(errors); i++)
        if (strncmp(text, errors[i], strlen(errors[i])) == 0)
            return true;
    return false;
}

static bool take_row(sb_rows *rows)
{
    rows->line = rows->next_line++;
    rows->next = skip_padding(rows, rows->next);
    rows->is_comment = *rows->next == '#' && !is_spreadsheet_error(rows->next);
    rows->next += rows->is_comment;
    rows->count = 0;
    for (bool more = true; more;) {
        rows->cells = sb_grow(rows->pool, (void *)rows->cells, &rows->capacity, rows->count + 1,
                              sizeof *rows->cells);
        if (!rows->cells)
            return false;
        rows->next = skip_padding(rows, rows->next);
        rows->cells[rows->count++] = take_cell(rows);
        more = *rows->next != '\0' && *rows->next != '\n';
        rows->next += *rows->next == '\n' || *rows->next == rows->separator;
    }
    return true;
}

static bool has_content(const sb_rows *rows)
{
    for (int64_t i = 0; i < rows->count; i++)
        for (const char *c = rows->cells[i]; *c; c++)
            if (isalnum((unsigned char)*c) || (unsigned char)*c >= 0x80)
                return true;
    return false;
}

bool sb_rows_next(sb_rows *rows)
{
    while (*rows->next && take_row(rows))
        if (has_content(rows))
            return true;
    return false;
}

bool sb_is_blank_cell(const char *cell)
{
    static const char *const blanks[] = {"", "-", "nan", "na", "n/a", "#n/a", "null", "none"};
    for (int i = 0; i < SB_COUNT(blanks); i++)
        if (strcasecmp(cell, blanks[i]) == 0)
            return true;
    return false;
}

/* Where a number with this decimal mark ends. Its whole part may be in groups of three digits. */
static const char *numeral_end(const char *text, char mark)
{
    text += *text == '-' || *text == '+';
    const size_t leading = sb_count_digits(text);
    const char group = text[leading];
    const bool grouped = leading >= 1 && leading <= 3 && *text != '0' && group != mark &&
                         group != '\0' && strchr(".,' ", group);
    text += leading;
    while (grouped && *text == group && sb_count_digits(text + 1) == 3)
        text += 4;
    if (*text == mark && (mark == '.' || sb_count_digits(text + 1) > 0))
        text += 1 + sb_count_digits(text + 1);
    if (*text == 'e' || *text == 'E') {
        const char *power = text + 1 + (text[1] == '-' || text[1] == '+');
        if (sb_count_digits(power) > 0)
            text = power + sb_count_digits(power);
    }
    return text;
}

static double numeral_value(const char *text, const char *end, char mark)
{
    char plain[LONGEST_NUMERAL + 1] = "", *out = plain;
    if (end - text > LONGEST_NUMERAL)
        return NAN;
    for (; text < end; text++)
        if (*text == mark)
            *out++ = '.';
        else if (!strchr(".,' ", *text))
            *out++ = *text;
    double value;
    return sb_parse_number(plain, &value) ? value : NAN;
}

bool sb_read_numeral(const char *cell, sb_numeral *numeral)
{
    const char *point_end = numeral_end(cell, '.'), *comma_end = numeral_end(cell, ',');
    const char *end = point_end > comma_end ? point_end : comma_end;
    *numeral = (sb_numeral){point_end == end ? numeral_value(cell, end, '.') : NAN,
                            comma_end == end ? numeral_value(cell, end, ',') : NAN,
                            end + strspn(end, " ")};
    return !isnan(numeral->with_point) || !isnan(numeral->with_comma);
}

void sb_note_marks(sb_numeral numeral, sb_marks *marks)
{
    marks->point |= isnan(numeral.with_comma);
    marks->comma |= isnan(numeral.with_point);
}

double sb_numeral_value(sb_numeral numeral, sb_marks marks)
{
    if (isnan(numeral.with_point) || isnan(numeral.with_comma))
        return fmax(numeral.with_point, numeral.with_comma);
    if (numeral.with_point == numeral.with_comma)
        return numeral.with_point;
    /* 1.234 or 1,234: the mark is taken as decimal, or else the number is refused. */
    const bool has_comma = fabs(numeral.with_comma) < fabs(numeral.with_point);
    if (marks.comma && !marks.point)
        return has_comma ? numeral.with_comma : NAN;
    return has_comma ? NAN : numeral.with_point;
}
