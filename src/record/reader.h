/* Reading one channel at a time, ready for arithmetic. */
#ifndef SB_RECORD_READER_H
#define SB_RECORD_READER_H

#include "core/spans.h"
#include "numeric/precision.h"
#include "record/source.h"

/* A source, and how its samples are to be taken. */
typedef struct {
    sb_source *source;
    sb_precision precision;
    const double *offsets; /* subtracted from each channel; may be NULL */

} sb_record;

typedef struct {
    sb_record record;

    void *samples; /* of the last read, on a 64-byte boundary; the caller may change them */
    bool complete; /* whether none of them is NaN */
} sb_reader;

/* For reads of up to `capacity` samples. */
sb_status sb_reader_create(sb_pool *pool, const sb_record *record, int64_t capacity,
                           sb_reader *reader);

/* Local. */
sb_status sb_reader_read(sb_context *context, sb_reader *reader, int64_t channel, sb_range samples);
SB_DECLARE_GENERIC(void, sb_prepare_samples, sb_reader *reader, int64_t count, double offset);

/* The samples of all the windows, each of which must lie within the record. */
sb_status sb_windows_samples(sb_pool *pool, const sb_source *source, const char *option,
                             sb_windows windows, sb_spans *samples);

#endif
