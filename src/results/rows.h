/* A table of results, described once for the sink, a CSV file and the summary. */
#ifndef SB_RESULTS_ROWS_H
#define SB_RESULTS_ROWS_H

#include "core/partial_file.h"
#include "core/summary.h"
#include "record/sink.h"

enum { SB_MOST_FIELDS = 24 };

typedef struct {
    sb_column column;  /* a field with no key is left out */
    const void *first; /* the first row's double or, if the column has no format, characters */
    int64_t stride;    /* bytes from one row's value to the next; 0 for an array of doubles */
    const char *units;
    const char *group; /* in the sink, if it is not the table's */
    bool whole;        /* whether the sink stores it as an integer */
} sb_field;

/* The `first` and `stride` of one member of an array of structs. */
#define SB_MEMBER(rows, member) &(rows)->member, sizeof *(rows)

typedef struct {
    int64_t count;
    sb_field fields[SB_MOST_FIELDS];
} sb_rows;

/* Collective. Defines a dataset for each numeric field, on the axes and under the path of `group`.
 */
sb_status sb_define_rows(sb_context *context, sb_sink *sink, const sb_rows *rows, sb_dataset group);

/* Collective. Writes each rank's rows to its `box` of those datasets; NULL writes none. */
sb_status sb_write_rows(sb_context *context, sb_sink *sink, const sb_rows *rows, const char *group,
                        const sb_range *box);

/* Collective. Defines the datasets of a table with one axis, and fills them from rank 0. */
sb_status sb_put_rows(sb_context *context, sb_sink *sink, const sb_rows *rows, const char *group,
                      const char *axis);

/* Local. As sb_summarise_table. */
sb_status sb_summarise_rows(sb_context *context, const char *key, const char *label,
                            const sb_rows *rows);

/* Collective. Starts the file that --csv names with its headings. `*file` is left NULL unless there
 * is a path and this is rank 0. The first column, "time", is the field "time_s" in UTC. */
sb_status sb_open_csv(sb_pool *pool, const char *path, const sb_source *source, const sb_rows *rows,
                      sb_partial_file **file);

/* Local. Does nothing if the file is NULL. */
void sb_add_to_csv(sb_partial_file *file, const sb_source *source, const sb_rows *rows);

#endif
