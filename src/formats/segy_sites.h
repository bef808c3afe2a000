/* The receivers of a SEG-Y or Seismic Unix file: which traces are theirs, and where they are. */
#ifndef SB_FORMATS_SEGY_SITES_H
#define SB_FORMATS_SEGY_SITES_H

#include "formats/segy_trace.h"

/* Gives each trace the id of its channel. That is its own number, unless the file holds the same
 * receivers at several times, or only one receiver. `among_others` is whether there are more files.
 */
sb_status sb_name_traces(sb_context *context, const sb_segy_trace *traces, int64_t count,
                         bool among_others, sb_trace_header *headers);

/* Places the channels by their coordinates or, if those are all the same, on a line by their
 * offsets. `unit_km` is 0 if the file does not state it. */
sb_status sb_place_traces(const sb_input_file *file, double unit_km, const sb_segy_trace *traces,
                          int64_t count, sb_trace_header *headers, sb_catalogue *catalogue);

#endif
