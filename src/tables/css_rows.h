/* The rows of a table of CSS 3.0, or of the NNSA's wider version of it. Writers are loose with the
 * columns' widths, but put "-" or a number in every field, so rows are cut at their spaces. */
#ifndef SB_TABLES_CSS_ROWS_H
#define SB_TABLES_CSS_ROWS_H

#include "core/pool.h"

/* Start from {text}, which is cut up in place. */
typedef struct {
    char *rest;
    long long line;
    char *words[64];
    int count;
} sb_css_rows;

/* Moves to the next row that is not blank or a comment. False at the end. */
bool sb_next_css_row(sb_css_rows *rows);

/* A word as a number; NaN if it is none, or the row has no such word. */
double sb_css_number(const sb_css_rows *rows, int index);

/* Whether it is a whole number, from `least` to `most`. */
bool sb_is_css_integer(const sb_css_rows *rows, int index, double least, double most);

/* Cuts the location off a channel code like BHZ_00, and returns it; NULL if there is none. */
const char *sb_take_css_location(char *channel);

/* The path of another table of the same database, such as "site", or NULL if there is none. That is
 * the file beside `path` with the same name but for its suffix, or else the only one with that. */
const char *sb_css_table_beside(sb_pool *pool, const char *path, const char *table);

#endif
