/* Reading one channel at a time in a band, without delay. */
#ifndef SB_RECORD_BAND_READER_H
#define SB_RECORD_BAND_READER_H

#include "numeric/band_pass.h"
#include "record/source.h"

typedef struct {
    sb_source *source;
    sb_band_pass filter;
    double *raw, *bridged;
    double *samples; /* of the last read */
    int64_t present; /* how many of them are not missing */
} sb_band_reader;

/* For reads of up to `capacity` samples. A band of zeros only removes the mean. */
sb_status sb_band_reader_create(sb_pool *pool, sb_source *source, sb_band band, int64_t capacity,
                                sb_band_reader *reader);

/* Local. Missing samples come out as zeros. The filter sees a straight line across each gap, so
 * that a gap leaves no pulse. */
sb_status sb_read_in_band(sb_context *context, sb_band_reader *reader, int64_t channel,
                          sb_range samples);

#endif
