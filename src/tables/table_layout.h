/* The inside of a table, and how its separator, header and columns are found. */
#ifndef SB_TABLES_TABLE_LAYOUT_H
#define SB_TABLES_TABLE_LAYOUT_H

#include "tables/headings.h"

struct sb_table {
    sb_context *context;
    const char *name;
    sb_layout layout;

    bool headed;
    int64_t width;        /* cells in the header, or else in the first row */
    sb_heading *headings; /* for each field */

    int64_t row_count;
    const char **cells; /* [row][field] */
    long long *lines;
    sb_marks marks;
};

/* Finds the header, trying each of `separators`, and leaves `rows` before the first row of data. */
sb_status sb_find_layout(sb_table *table, sb_rows *rows, const char *separators);

/* A field's first heading, for "%.*s". */
#define SB_FIELD_NAME(field) (int)strcspn((field)->headings, " "), (field)->headings

#endif
