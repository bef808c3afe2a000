/* What both versions of miniSEED need: a file is a string of small records, and a segment is a few
 * records of one channel that follow each other in file and time. */
#ifndef SB_FORMATS_MSEED_H
#define SB_FORMATS_MSEED_H

#include "formats/format.h"

enum { SB_MSEED_SCAN_BYTES = 256 << 10 };

/* The part of a file that is in memory, and room for one record's samples. Start from {file}. */
typedef struct {
    sb_input_file *file;
    char *bytes;
    int64_t room;
    sb_range held;
    double *samples;
    int64_t sample_room;
} sb_mseed_buffer;

/* Brings `wanted` bytes into memory, or all that the file has, reading `ahead` if it must read.
 * Zeros follow them. */
sb_status sb_mseed_hold(sb_mseed_buffer *buffer, int64_t offset, int64_t wanted, int64_t ahead);

static inline char *sb_mseed_at(const sb_mseed_buffer *buffer, int64_t offset)
{
    return buffer->bytes + (offset - buffer->held.first);
}

/* Makes room for a record's samples. */
sb_status sb_mseed_make_room(sb_mseed_buffer *buffer, int64_t samples);

/* A format's `decode`. `take` finds the length and the samples of the record at `offset`, and if
 * there are more than `unwanted` it unpacks them all into the buffer. */
sb_status sb_mseed_decode(sb_mseed_buffer *buffer, const sb_segment *segment, const sb_block *block,
                          sb_status (*take)(sb_mseed_buffer *buffer, int64_t offset,
                                            int64_t unwanted, sb_segment *record));

/* The segment that records are being added to. Start from {catalogue}. */
typedef struct {
    sb_catalogue *catalogue;
    sb_segment segment;
    sb_trace_header header;
} sb_mseed_run;

/* Adds a record, described as a segment of its own, to the run. If it does not continue the run,
 * the run goes into the catalogue and a new one begins: so an empty record closes it. */
sb_status sb_mseed_add(sb_mseed_run *run, const sb_segment *record, const char *id);

#endif
