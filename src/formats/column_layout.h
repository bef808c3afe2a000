/* How a text of samples is laid out, and what its cells hold. */
#ifndef SB_FORMATS_COLUMN_LAYOUT_H
#define SB_FORMATS_COLUMN_LAYOUT_H

#include "formats/geocsv.h"
#include "tables/cells.h"

typedef struct {
    char separator;
    long long first_line;  /* of samples; 0 if the text has none */
    int64_t width;         /* cells in a row */
    const char **headings; /* one for each, or NULL */
    sb_marks marks;
    bool dated;    /* whether the first cell is a date and time */
    double time_s; /* if it is headed as a time, the seconds in its unit; else 0 */
    bool time_unit_is_named;
    bool ambiguous; /* whether a row's one comma may as well be a decimal mark */
    sb_geocsv geocsv;
} sb_column_layout;

/* From the first lines of a file. The headings live in `pool`. */
sb_status sb_find_column_layout(sb_pool *pool, const char *text, sb_column_layout *layout);

/* A cell as a sample, which is NaN if it is missing. False if it is neither. */
bool sb_read_sample(const sb_column_layout *layout, const char *cell, double *sample);

/* The cells of a row, less empty ones beyond the layout's width. */
int64_t sb_filled_width(const sb_rows *row, int64_t width);

#endif
