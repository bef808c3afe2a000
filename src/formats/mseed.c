#include "formats/mseed.h"

#include <string.h>

enum { SKIPPED = 1 }; /* a segment's detail: the samples of its first record that it leaves out */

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
    buffer->held.count = 0;
    buffer->bytes = sb_grow(file->pool, buffer->bytes, &buffer->room, count + PADDING, 1);
    SB_TRY(file->pool->status);
    memset(buffer->bytes + count, 0, PADDING);
    SB_TRY(sb_input_file_read(file, offset, count, buffer->bytes));
    buffer->held = (sb_range){offset, count};
    return SB_OK;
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
    for (int64_t offset = segment->offset, first = -segment->detail[SKIPPED];
         first < sb_end(block->samples); offset += record.bytes, first += record.samples) {
        SB_TRY(take(buffer, offset, sb_max(block->samples.first - first, 0), &record));
        const sb_range wanted = sb_overlap((sb_range){first, record.samples}, block->samples);
        if (wanted.count > 0)
            memcpy((double *)block->values + (wanted.first - block->samples.first),
                   buffer->samples + (wanted.first - first), wanted.count * sizeof(double));
    }
    return SB_OK;
}

/* The segment that records are being added to. */
typedef struct {
    sb_catalogue *catalogue;
    sb_segment segment;
    sb_trace_header header;
    unsigned flags_told;
} growing;

static bool continues(const sb_segment *open, const sb_segment *next)
{
    const double rate = open->sample_rate_hz;
    return next->offset == open->offset + open->bytes && open->bytes < SEGMENT_BYTES &&
           next->sample_rate_hz == rate && next->detail[0] == open->detail[0] &&
           next->detail[SKIPPED] == 0 && next->quality == open->quality &&
           fabs(sb_utc_between(open->start, next->start) - (double)open->samples / rate) <=
               sb_time_slack(rate);
}

static sb_status add_samples(growing *open, const sb_segment *next, const char *id)
{
    if (strcmp(id, open->header.id) == 0 && continues(&open->segment, next)) {
        open->segment.samples += next->samples;
        open->segment.bytes += next->bytes;
        return SB_OK;
    }
    const sb_status status = sb_catalogue_add(open->catalogue, &open->segment, &open->header);
    open->segment = *next;
    strncpy(open->header.id, id, SB_ID_BYTES);
    return sb_catalogue_flaw(open->catalogue, status);
}

/* How many of a record's samples come less than so many seconds after its start. */
static int64_t samples_before(const sb_segment *record, double seconds)
{
    return (int64_t)fmin(fmax(ceil(seconds * record->sample_rate_hz - 1e-6), 0),
                         (double)record->samples);
}

/* Time stamps have no leap seconds. So the samples of one are left out, and those after it are a
 * second earlier than their place in the record suggests. */
static sb_status add_record(growing *open, const sb_mseed_record *record)
{
    sb_segment before = record->segment, after = before;
    if (!record->starts_in_leap && !(record->flags & SB_MSEED_LEAP_SECOND))
        return add_samples(open, &before, record->id);
    const sb_utc day = 86400 * SB_SECOND;
    const double into_day = sb_utc_between(0, (before.start % day + day) % day);
    const double to_leap = record->starts_in_leap && into_day < 1 ? -into_day : 86400 - into_day;
    before.samples = samples_before(&after, to_leap);
    SB_TRY(add_samples(open, &before, record->id));
    if (before.samples == after.samples)
        return SB_OK;
    after.detail[SKIPPED] = samples_before(&after, to_leap + 1);
    after.start = sb_utc_add(after.start, (double)after.detail[SKIPPED] / after.sample_rate_hz - 1);
    after.samples -= after.detail[SKIPPED];
    return add_samples(open, &after, record->id);
}

static void tell_flags(growing *open, const sb_mseed_record *record)
{
    static const char *const meanings[] = {"A calibration signal",
                                           "A doubtful time stamp",
                                           "Clipping",
                                           "A spike or glitch",
                                           "Padding for missing samples",
                                           "A leap second, whose samples are left out,"};
    const unsigned flags = record->flags | (record->starts_in_leap ? SB_MSEED_LEAP_SECOND : 0);
    for (int bit = 0; bit < SB_COUNT(meanings); bit++)
        if ((flags & ~open->flags_told) >> bit & 1)
            sb_catalogue_remark(open->catalogue, SB_WARNING,
                                "%s is flagged in the records, first in that of %s at %s",
                                meanings[bit], record->id,
                                sb_utc_format(record->segment.start).text);
    open->flags_told |= flags;
}

static sb_status find_next_record(sb_mseed_buffer *buffer, const sb_mseed_version *version,
                                  int64_t *offset)
{
    while (++*offset < buffer->file->bytes) {
        SB_TRY(sb_mseed_hold(buffer, *offset, SB_MSEED_SCAN_BYTES / 16, SB_MSEED_SCAN_BYTES));
        if (version->begins(buffer, *offset))
            break;
    }
    return SB_OK;
}

sb_status sb_mseed_scan(sb_mseed_buffer *buffer, const sb_mseed_version *version,
                        sb_catalogue *catalogue)
{
    growing open = {catalogue};
    for (int64_t offset = 0; offset < buffer->file->bytes;) {
        sb_mseed_record record = {.segment = {.rows = 1, .offset = offset}};
        SB_TRY(sb_mseed_hold(buffer, offset, SB_MSEED_SCAN_BYTES / 16, SB_MSEED_SCAN_BYTES));
        const sb_status status = version->describe(buffer, offset, &record);
        if (status != SB_OK) {
            SB_TRY(sb_catalogue_flaw(catalogue, status));
            SB_TRY(find_next_record(buffer, version, &offset));
            continue;
        }
        offset += record.segment.bytes;
        if (record.segment.samples > 0) {
            tell_flags(&open, &record);
            SB_TRY(add_record(&open, &record));
        }
    }
    return add_samples(&open, &(sb_segment){0}, "");
}
