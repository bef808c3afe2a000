/* Where the traces of a SEG-Y or Seismic Unix file lie, and how their samples are stored. */
#ifndef SB_FORMATS_SEGY_LAYOUT_H
#define SB_FORMATS_SEGY_LAYOUT_H

#include "formats/encoding.h"

enum { SB_TRACE_HEADER_BYTES = 240 };

typedef struct {
    sb_encoding encoding; /* of no width if its code is not known */
    int code;
    int64_t first, end;   /* the bytes that the traces fill */
    int64_t header_bytes; /* before each trace's samples */
    int64_t samples;      /* of a trace, unless its header knows better; 0 if not stated */
    bool fixed;           /* whether all traces are said to be of that length */
    double interval_us;   /* 0 if not stated */
    double unit_km;       /* of lengths; 0 if not stated */
} sb_segy_layout;

/* Each is false if the file is not of its kind. `head` is as for `recognise`. */
bool sb_find_segy_layout(const sb_input_file *file, const unsigned char *head,
                         sb_segy_layout *layout);
bool sb_find_su_layout(const sb_input_file *file, const unsigned char *head,
                       sb_segy_layout *layout);

#endif
