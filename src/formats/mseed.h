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

sb_status sb_mseed_make_room(sb_mseed_buffer *buffer, int64_t samples);

/* Copies what a block wants of the buffer's samples, which are these of the segment. */
void sb_mseed_deliver(const sb_mseed_buffer *buffer, sb_range samples, const sb_block *block);

/* Adds a record, described as a segment of its own, to the segment that is `open` if it follows
 * that and has its `detail`. Whether they are of one channel is for the caller to know. */
bool sb_mseed_extend(sb_segment *open, const sb_segment *record);

#endif
