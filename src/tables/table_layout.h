/* How a table's separator, header and columns are found. */
#ifndef SB_TABLES_TABLE_LAYOUT_H
#define SB_TABLES_TABLE_LAYOUT_H

#include "tables/headings.h"

/* The caller fills in the first three, and gives `headings` room for each field. */
typedef struct {
    sb_context *context;
    const char *name;
    sb_layout layout;
    sb_heading *headings;
    bool headed;
    int64_t width; /* cells in the header, or else in the first row */
} sb_columns;

/* Finds the header, trying each of `separators`, and leaves `rows` before the first row of data. */
sb_status sb_find_columns(sb_columns *table, sb_rows *rows, const char *separators);

#endif
