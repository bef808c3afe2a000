/* Tables of delays, for one beam or for many. */
#ifndef SB_TABLES_DELAY_TABLE_H
#define SB_TABLES_DELAY_TABLE_H

#include "record/source.h"

typedef struct {
    int64_t beams;
    double *delay_s; /* [beam][channel]; NaN where the table has none */
} sb_delay_table;

/* Local. A station and its delay on each row. Many beams are told apart by a column "beam", and
 * come in the order of their first rows; or each has a column, "delay_1" or "beam_1" and so on. */
sb_status sb_read_delays(sb_pool *pool, const char *path, const sb_source *source,
                         sb_delay_table *delays);

#endif
