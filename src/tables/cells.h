/* Cutting text into rows of cells, and reading a cell as a number. table.h is built on this. */
#ifndef SB_TABLES_CELLS_H
#define SB_TABLES_CELLS_H

#include "core/pool.h"

/* In the order that they are tried. A space stands for any run of spaces and tabs. */
#define SB_SEPARATORS "\t;| ,"

/* Goes through a text row by row. Cells last until the next rewind. */
typedef struct {
    const char **cells; /* of this row, without quotes and outer spaces */
    int64_t count;
    long long line;
    bool is_comment; /* it began with #, which is cut off */
    char separator;

    sb_pool *pool;
    const char *text, *next;
    char *storage, *unused;
    int64_t capacity;
    long long next_line;
} sb_rows;

/* No-break spaces and typographic minus signs in the text count as plain ones. */
sb_status sb_rows_open(sb_pool *pool, const char *text, sb_rows *rows);
void sb_rows_rewind(sb_rows *rows, char separator);

/* Moves to the next row that has a letter or a digit. False at the end, or if the pool failed. */
bool sb_rows_next(sb_rows *rows);

/* Whether it is empty, or says that it has no value. */
bool sb_is_blank_cell(const char *cell);

/* A number at the start of a cell, in each of the two customs: 1,234.5 and 1.234,5. */
typedef struct {
    double with_point, with_comma; /* NaN where it cannot be read that way */
    const char *rest;              /* what follows it */
} sb_numeral;

/* False if the cell does not start with a finite number. */
bool sb_read_numeral(const char *cell, sb_numeral *numeral);

/* Which decimal marks the numbers of a table have shown beyond doubt. */
typedef struct {
    bool point, comma;
} sb_marks;

void sb_note_marks(sb_numeral numeral, sb_marks *marks);

/* NaN if the marks leave it ambiguous, as 1,234 is beside 5.6. */
double sb_numeral_value(sb_numeral numeral, sb_marks marks);

#endif
