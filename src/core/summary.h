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

/* A list of objects in JSON, or in the text alone if `key` is NULL. `cells` is [row][column]. */
void sb_summarise_table(sb_context *context, const char *key, const char *label,
                        const sb_column *columns, int column_count, const sb_cell *cells,
                        int64_t rows);

/* Has the JSON repeat a warning. */
void sb_summarise_warning(sb_context *context, const char *text);

#endif
