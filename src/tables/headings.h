/* Recognising the columns of a table, and their units, by their headings. */
#ifndef SB_TABLES_HEADINGS_H
#define SB_TABLES_HEADINGS_H

#include "tables/cells.h"
#include "tables/table.h"

/* Where a field stands in a row of headings. */
typedef struct {
    int64_t column; /* -1 if it is absent */
    int64_t rival;  /* another column with as good a heading, or -1 */
    const sb_unit *unit;
    bool has_strange_unit;
} sb_heading;

sb_heading sb_find_heading(const sb_rows *row, const sb_field *field);

/* The unit of the field that `text` names, or NULL. */
const sb_unit *sb_find_unit(const sb_field *field, const char *text);

#endif
