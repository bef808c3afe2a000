/* GeoCSV, as data centres give it: columns of text, after comments of the form "# key: value". */
#ifndef SB_FORMATS_GEOCSV_H
#define SB_FORMATS_GEOCSV_H

#include "formats/format.h"

typedef struct {
    sb_trace_header channel; /* its id is empty unless the text is GeoCSV of a channel */
    double rate_hz;          /* 0 if it is not given */
    sb_utc start;
    bool has_start;
} sb_geocsv;

/* From the first lines of a file. */
void sb_read_geocsv(const char *text, sb_geocsv *found);

#endif
