/* The peaks of a scan, on their way to the sink, a CSV file and the summary. Every call is
 * collective. */
#ifndef SB_RESULTS_PEAK_TABLE_H
#define SB_RESULTS_PEAK_TABLE_H

#include "fk/peaks.h"
#include "results/rows.h"

enum { SB_LISTED_PEAKS = 10 };

typedef struct {
    double time_s; /* of the window's start */
    sb_band band;
    sb_peak peak;
    double order; /* among the peaks of its band, from 0 */
} sb_peak_row;

typedef struct {
    sb_sink *sink;
    const sb_source *source;
    int64_t windows, bands, peaks;
    bool elliptical, bounded; /* whether peaks have an ellipticity, and a least slowness */

    sb_partial_file *csv;
    const char *power_units;
    sb_peak_row listed[SB_LISTED_PEAKS]; /* the most coherent so far, in order */
    int64_t listed_count, on_edge, empty, peakless;
} sb_peak_table;

/* The caller has set the first group of fields. `csv` may be NULL. */
sb_status sb_peak_table_open(sb_pool *pool, sb_peak_table *table, const char *csv);

/* `rows` is [window][band][peak]; rank 0's are taken. */
sb_status sb_peak_table_add(sb_context *context, sb_peak_table *table, sb_range windows,
                            const sb_peak_row *rows);

sb_status sb_peak_table_finish(sb_context *context, sb_peak_table *table, bool is_line);

#endif
