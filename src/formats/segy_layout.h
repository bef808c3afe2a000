/* Where the traces of a SEG-Y or Seismic Unix file lie, and how their samples are stored. */
#ifndef SB_FORMATS_SEGY_LAYOUT_H
#define SB_FORMATS_SEGY_LAYOUT_H

#include "formats/encoding.h"

enum { SB_TRACE_HEADER_BYTES = 240 };

/* A header. Its fields are named by their first byte, counted from 1 as the standard counts. */
typedef struct {
    const unsigned char *bytes;
    bool big_endian;
} sb_segy_header;

static inline double sb_segy_number(sb_segy_header from, int first_byte, sb_number_kind kind,
                                    int bytes)
{
    return sb_stored_number((sb_encoding){kind, bytes, from.big_endian},
                            from.bytes + first_byte - 1);
}

static inline int sb_segy_short(sb_segy_header from, int first_byte)
{
    return (int)sb_segy_number(from, first_byte, SB_SIGNED, 2);
}
static inline int sb_segy_count(sb_segy_header from, int first_byte)
{
    return (int)sb_segy_number(from, first_byte, SB_UNSIGNED, 2);
}
static inline int sb_segy_long(sb_segy_header from, int first_byte)
{
    return (int)sb_segy_number(from, first_byte, SB_SIGNED, 4);
}

/* The date of a trace header, to the second. */
sb_stamp sb_segy_stamp(sb_segy_header trace);

typedef struct {
    sb_encoding encoding; /* of no width if its code is not known */
    int code, revision;
    int64_t first, end; /* the bytes that the traces fill */
    int64_t extensions; /* further headers after each trace's own */
    int64_t samples;    /* of a trace, unless its header knows better; 0 if not stated */
    bool fixed;         /* whether all traces are said to be of that length */
    bool own_counts;    /* whether the traces' own counts of samples are believed */
    bool swaps_pairs;   /* whether it has revision 2's third order of bytes */
    bool up_is_negative;
    double interval_us; /* 0 if not stated */
    double unit_km;     /* of lengths; 0 if not stated */
} sb_segy_layout;

/* Each is false if the file is not of its kind. `head` is as for `recognise`. */
bool sb_find_segy_layout(const sb_input_file *file, const unsigned char *head,
                         sb_segy_layout *layout);
bool sb_find_su_layout(const sb_input_file *file, const unsigned char *head,
                       sb_segy_layout *layout);

/* Whether the 32-bit samples after a trace header in `head` make sense as IEEE numbers. */
bool sb_holds_floats(sb_segy_header head, int64_t samples);

#endif
