/* The table wfdisc of CSS 3.0 and of the NNSA's schema. Each row points to samples in another file.
 */
#ifndef SB_FORMATS_WFDISC_ROWS_H
#define SB_FORMATS_WFDISC_ROWS_H

#include "formats/format.h"

typedef struct {
    long long line;
    char id[SB_ID_BYTES];
    sb_utc start;
    int64_t samples, offset;
    double rate_hz, calib, period_s;
    char segtype;
    bool absolute; /* whether the table gives the folder from the root */
    const char *datatype, *path;
} sb_wfdisc_row;

typedef struct {
    sb_wfdisc_row *rows;
    int64_t count;
} sb_wfdisc;

/* Whether a file's first bytes are such a row. */
bool sb_is_wfdisc(const sb_input_file *file, const unsigned char *head);

/* Whether its name says so too, as it must for the files that it lists to be found. */
bool sb_is_named_wfdisc(const char *path);

/* Reads the table into the file's pool. */
sb_status sb_read_wfdisc(const sb_input_file *file, sb_wfdisc *table);

/* Where a row's file is. One that is absent may have been gzipped, or moved beside its table. */
const char *sb_find_wfdisc_samples(sb_pool *pool, const char *table, const sb_wfdisc_row *row);

/* Whether a row's file is miniSEED or SAC, which has headers and is read in its own right. */
bool sb_is_self_described(const sb_wfdisc_row *row);

#endif
