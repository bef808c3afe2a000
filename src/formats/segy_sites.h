/* Where the receivers of a SEG-Y or Seismic Unix file are. */
#ifndef SB_FORMATS_SEGY_SITES_H
#define SB_FORMATS_SEGY_SITES_H

#include "formats/format.h"

/* What a trace header says, with its scalars applied. */
typedef struct {
    double x, y, elevation, offset;
    int scalar; /* that x and y had */
    int kind;   /* its code for lengths, seconds of arc, degrees or DDDMMSS */
} sb_segy_place;

/* Places the channels by their coordinates or, if those are all the same, on a line by their
 * offsets. `unit_km` is 0 if the file does not state it. */
sb_status sb_place_traces(const sb_input_file *file, double unit_km, const sb_segy_place *places,
                          int64_t count, sb_trace_header *headers, sb_catalogue *catalogue);

#endif
