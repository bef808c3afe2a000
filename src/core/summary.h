/* A job's findings, told once and rendered both for a person and as JSON. Keys are snake_case and
 * end in their unit. A NULL label leaves the item out of the text; numbers that are not finite are
 * null in JSON and "-" in text. */
#ifndef SB_CORE_SUMMARY_H
#define SB_CORE_SUMMARY_H

#include "core/text.h"

/* `format` prints one double for a person, with its unit: "%.1f dB". */
void sb_summarise_number(sb_context *context, const char *key, const char *label,
                         const char *format, double value);
void sb_summarise_numbers(sb_context *context, const char *key, const char *label,
                          const char *format, sb_numbers values);
void sb_summarise_text(sb_context *context, const char *key, const char *label, const char *text);

/* A sentence that closes the text, and joins "remarks" in JSON. */
void sb_remark(sb_context *context, const char *format, ...) SB_PRINTF(2);

typedef struct {
    const char *key, *heading; /* a NULL heading leaves the column out of the text */
    const char *format;        /* for a column of numbers; NULL for one of text */
} sb_column;

typedef struct {
    double number;
    const char *text;
} sb_cell;

/* A list of objects in JSON. `cells` is [row][column]. */
void sb_summarise_table(sb_context *context, const char *key, const char *label,
                        const sb_column *columns, int column_count, const sb_cell *cells,
                        int64_t rows);

/* The state behind the calls above, which lives in the context. */
typedef struct {
    sb_pool pool, rendered;
    sb_text text, text_remarks, json, json_remarks, json_warnings;
} sb_summary;

void sb_summary_reset(sb_summary *summary);
void sb_summary_add_warning(sb_summary *summary, const char *text);

#endif
