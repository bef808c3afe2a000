#include "formats/mseed.h"

#include <string.h>

enum {
    SEGMENT_BYTES = 16 << 10,
    PADDING = 1024 /* libmseed peeks past the end of a damaged record */
};

sb_status sb_mseed_hold(sb_mseed_buffer *buffer, int64_t offset, int64_t wanted, int64_t ahead)
{
    sb_input_file *file = buffer->file;
    const int64_t left = file->bytes - offset;
    if (offset >= buffer->held.first && offset + sb_min(wanted, left) <= sb_end(buffer->held))
        return SB_OK;
    const int64_t count = sb_clamp(left, 0, sb_max(wanted, ahead));
    buffer->held = (sb_range){offset, count};
    buffer->bytes = sb_grow(file->pool, buffer->bytes, &buffer->room, count + PADDING, 1);
    SB_TRY(file->pool->status);
    memset(buffer->bytes + count, 0, PADDING);
    return sb_input_file_read(file, offset, count, buffer->bytes);
}

sb_status sb_mseed_make_room(sb_mseed_buffer *buffer, int64_t samples)
{
    sb_pool *pool = buffer->file->pool;
    buffer->samples = sb_grow(pool, buffer->samples, &buffer->sample_room, samples, sizeof(double));
    return pool->status;
}

void sb_mseed_deliver(const sb_mseed_buffer *buffer, sb_range samples, const sb_block *block)
{
    const sb_range wanted = sb_overlap(samples, block->samples);
    memcpy((double *)block->values + (wanted.first - block->samples.first),
           buffer->samples + (wanted.first - samples.first), wanted.count * sizeof(double));
}

bool sb_mseed_extend(sb_segment *open, const sb_segment *record)
{
    const double rate = open->sample_rate_hz;
    const bool follows =
        record->offset == open->offset + open->bytes && open->bytes < SEGMENT_BYTES &&
        record->sample_rate_hz == rate && record->detail[0] == open->detail[0] &&
        fabs(sb_utc_between(open->start, record->start) - (double)open->samples / rate) <=
            sb_time_slack(rate);
    if (follows) {
        open->samples += record->samples;
        open->bytes += record->bytes;
    }
    return follows;
}
