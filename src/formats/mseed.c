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

sb_status sb_mseed_decode(sb_mseed_buffer *buffer, const sb_segment *segment, const sb_block *block,
                          sb_status (*take)(sb_mseed_buffer *, int64_t, int64_t, sb_segment *))
{
    SB_TRY(sb_mseed_hold(buffer, segment->offset, segment->bytes, 0));
    sb_segment record = {0};
    for (int64_t offset = segment->offset, first = 0; first < sb_end(block->samples);
         offset += record.bytes, first += record.samples) {
        SB_TRY(take(buffer, offset, sb_max(block->samples.first - first, 0), &record));
        const sb_range wanted = sb_overlap((sb_range){first, record.samples}, block->samples);
        if (wanted.count > 0)
            memcpy((double *)block->values + (wanted.first - block->samples.first),
                   buffer->samples + (wanted.first - first), wanted.count * sizeof(double));
    }
    return SB_OK;
}

sb_status sb_mseed_add(sb_mseed_run *run, const sb_segment *record, const char *id)
{
    sb_segment *open = &run->segment;
    const double rate = open->sample_rate_hz;
    if (strcmp(id, run->header.id) == 0 && record->offset == open->offset + open->bytes &&
        open->bytes < SEGMENT_BYTES && record->sample_rate_hz == rate &&
        record->detail[0] == open->detail[0] &&
        fabs(sb_utc_between(open->start, record->start) - (double)open->samples / rate) <=
            sb_time_slack(rate)) {
        open->samples += record->samples;
        open->bytes += record->bytes;
        return SB_OK;
    }
    SB_TRY(sb_catalogue_add(run->catalogue, open, &run->header));
    *open = *record;
    strncpy(run->header.id, id, SB_ID_BYTES);
    return SB_OK;
}
