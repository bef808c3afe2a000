/* Tables as people type them or save them from a spreadsheet.
 *
 * Cells are parted by commas, semicolons, tabs, bars or spaces, and may be quoted. Numbers may have
 * a decimal comma. Title rows, empty rows, comments (#) and unknown columns are passed over. All
 * calls are local, and every message names the file and the line.
 *
 *     enum { ID, DELAY };
 *     static const sb_unit times[] = {{"s", 1}, {"ms", 1e-3}, {0}};
 *     static const sb_field fields[] = {{SB_ID_HEADINGS, .text = true}, {"delay static", times}};
 *     SB_TRY(sb_table_read(pool, path, &(sb_layout){fields, SB_COUNT(fields), 2}, &table));
 *     SB_TRY(sb_table_numbers(pool, table, DELAY, &delays));
 *     SB_TRY(sb_table_match(table, ID, source, row_of_channel));
 */
#ifndef SB_TABLES_TABLE_H
#define SB_TABLES_TABLE_H

#include "record/source.h"
#include "tables/headings.h"

#define SB_ID_HEADINGS                                                                             \
    "seedid channelid traceid nslc station sta stationcode stationid stationname stn code id "     \
    "name sensor sensorid site receiver"

typedef struct sb_table sb_table;

/* A table of at least one row, which lives in `pool`. The layout's fields must outlive it. */
sb_status sb_table_read(sb_pool *pool, const char *path, const sb_layout *layout, sb_table **table);

/* The same from decoded text. `name` is for messages. */
sb_status sb_table_parse(sb_pool *pool, const char *name, const char *text, const sb_layout *layout,
                         sb_table **table);

bool sb_table_headed(const sb_table *table);
int64_t sb_table_rows(const sb_table *table);

/* Where a row stands in the file, from 1. */
long long sb_table_line(const sb_table *table, int64_t row);

/* `field` is an index into the layout's fields. */
bool sb_table_has(const sb_table *table, int field);

/* The unit that the column's heading or first cell names, or NULL. */
const sb_unit *sb_table_unit(const sb_table *table, int field);

/* A cell without its quotes and spaces; "" if it is empty or the column is absent. */
const char *sb_table_text(const sb_table *table, int64_t row, int field);

/* A cell in the caller's unit. An empty cell is NaN in an optional field, and otherwise refused. */
sb_status sb_table_number(const sb_table *table, int64_t row, int field, double *value);

/* A whole column, likewise. */
sb_status sb_table_numbers(sb_pool *pool, const sb_table *table, int field, sb_numbers *values);

/* For each channel of the source, the row whose cell in `field` fits its id best (sb_name_fit), or
 * -1. Two rows that fit a channel equally well are refused. */
sb_status sb_table_match(const sb_table *table, int field, const sb_source *source, int64_t *rows);

/* For each channel, the number in `field` of that row, or NaN if it has none. */
sb_status sb_table_by_channel(const sb_table *table, int id_field, int field,
                              const sb_source *source, double *values);

/* A view of one or more of the rows, which lives in `pool`. */
sb_status sb_table_part(sb_pool *pool, const sb_table *table, const int64_t *rows, int64_t count,
                        sb_table **part);

#endif
