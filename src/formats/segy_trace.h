/* What the headers of one SEG-Y or Seismic Unix trace say. */
#ifndef SB_FORMATS_SEGY_TRACE_H
#define SB_FORMATS_SEGY_TRACE_H

#include "formats/segy_layout.h"

/* With its scalars applied. */
typedef struct {
    double x, y, elevation, offset;
    int scalar; /* that x and y had */
    int kind;   /* its code for lengths, seconds of arc, degrees or DDDMMSS */
} sb_segy_place;

typedef enum { SB_LIVE_TRACE, SB_DEAD_TRACE, SB_AUXILIARY_TRACE } sb_trace_kind;

typedef struct {
    sb_segment segment; /* `offset` is that of its samples, and `bytes` leads to the next trace's */
    sb_segy_place place;
    sb_trace_kind kind;
    char component; /* Z, 1 (in-line), 2 (cross-line), R, T or H (pressure); 0 if it does not say */
} sb_segy_trace;

/* Reads a file's traces in order. Set the first three. */
typedef struct {
    sb_input_file *file;
    sb_catalogue *catalogue;
    sb_segy_layout layout;
    unsigned char header[SB_TRACE_HEADER_BYTES];    /* of the trace in hand */
    unsigned char extension[SB_TRACE_HEADER_BYTES]; /* revision 2's first, or zeros */
    double first_delay_s;
    int first_gain_db;
} sb_segy_reader;

/* Reads the headers at `offset`, and gives the trace's place and size in the file. False if there
 * is no room for them, or no count of samples. The samples themselves may reach past the file's
 * end. */
bool sb_segy_take_trace(sb_segy_reader *in, int64_t offset, sb_segment *trace);

/* Fills in the rest of the trace in hand, which is number `index` from 0, and its sensor's units
 * and orientation.
 */
void sb_segy_describe_trace(sb_segy_reader *in, int64_t index, sb_segy_trace *trace,
                            sb_sensor *sensor);

/* The `decode` of such a segment. */
sb_status sb_segy_decode(sb_input_file *file, const sb_segment *segment, const sb_block *block);

/* Tells a segment how its samples are stored, for sb_segy_decode. */
void sb_segy_set_encoding(sb_segment *segment, sb_encoding encoding);

#endif
