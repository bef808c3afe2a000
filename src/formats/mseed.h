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

/* What a record's flags say may be wrong with it. */
enum {
    SB_MSEED_CALIBRATION = 1,
    SB_MSEED_DOUBTFUL_TIME = 2,
    SB_MSEED_CLIPPED = 4,
    SB_MSEED_SPIKY = 8,
    SB_MSEED_PADDED = 16,
    SB_MSEED_LEAP_SECOND = 32 /* one is inserted during the record */
};

typedef struct {
    sb_segment segment; /* of this record alone; the first detail is the format's own */
    char id[SB_ID_BYTES];
    unsigned flags;
    bool starts_in_leap; /* whether its time is 23:59:60 */
} sb_mseed_record;

/* What differs between the versions. */
typedef struct {
    /* Whether a record seems to begin here. A header's length of bytes is in memory. */
    bool (*begins)(const sb_mseed_buffer *buffer, int64_t offset);

    /* Checks and describes the record at `offset`. One that has no samples sets only its `bytes`.
     */
    sb_status (*describe)(sb_mseed_buffer *buffer, int64_t offset, sb_mseed_record *record);
} sb_mseed_version;

/* A format's `scan`. A record that is refused becomes a gap, and reading goes on at the next. */
sb_status sb_mseed_scan(sb_mseed_buffer *buffer, const sb_mseed_version *version,
                        sb_catalogue *catalogue);

#endif
