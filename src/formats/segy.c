/* SEG-Y and Seismic Unix: each trace is a channel. */
#include "formats/segy_layout.h"
#include "formats/segy_sites.h"
#include "record/ids.h"

#include <inttypes.h>

static bool recognise_segy(const sb_input_file *file, const unsigned char *head)
{
    return sb_find_segy_layout(file, head, &(sb_segy_layout){0});
}

static bool recognise_su(const sb_input_file *file, const unsigned char *head)
{
    return sb_find_su_layout(file, head, &(sb_segy_layout){0});
}

/* A segment's `offset` is that of its first sample, and its `bytes` lie between traces. */
enum { KIND, WIDTH, IS_BIG_ENDIAN };

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    const sb_encoding encoding = {segment->detail[KIND], (int)segment->detail[WIDTH],
                                  segment->detail[IS_BIG_ENDIAN]};
    return sb_read_stored_rows(file, encoding, segment->offset, segment->bytes, block);
}

/* The fields of a trace header, by their first byte, counted from 1 as the standard counts. */
enum {
    OFFSET = 37,
    RECV_GROUP_ELEV = 41,
    ELEV_SCALAR = 69,
    SOURCE_GROUP_SCALAR = 71,
    GROUP_X = 81
};
enum {
    GROUP_Y = 85,
    COORD_UNITS = 89,
    DELAY_REC_TIME = 109,
    SAMPLE_COUNT = 115,
    SAMPLE_INTER = 117
};
enum {
    YEAR = 157,
    DAY = 159,
    HOUR = 161,
    MINUTE = 163,
    SECOND = 165,
    BASIS = 167,
    TIME_SCALAR = 215
};

enum { GMT_BASIS = 2, UTC_BASIS = 4 };

typedef struct {
    sb_input_file *file;
    sb_catalogue *catalogue;
    sb_segy_layout layout;
    unsigned char header[SB_TRACE_HEADER_BYTES]; /* of the trace in hand */
} reader;

static int32_t integer(const reader *in, int name, int bytes)
{
    return (int32_t)sb_stored_number(
        (sb_encoding){SB_SIGNED, bytes, in->layout.encoding.big_endian}, in->header + name - 1);
}

static int32_t field(const reader *in, int name) { return integer(in, name, 4); }
static int short_field(const reader *in, int name) { return integer(in, name, 2); }
static int count_field(const reader *in, int name) { return (uint16_t)integer(in, name, 2); }

/* A negative scalar divides. */
static double scaled(double value, int scalar)
{
    return scalar < 0 ? value / -scalar : scalar > 0 ? value * scalar : value;
}

/* Reads a header. The trace's length is its own if `by_own_count`, and it has one. */
static sb_status take_trace(reader *in, int64_t offset, bool by_own_count, sb_segment *trace)
{
    const sb_segy_layout *layout = &in->layout;
    if (offset + layout->header_bytes > layout->end ||
        sb_input_file_read(in->file, offset, sizeof in->header, in->header) != SB_OK)
        return sb_refuse_cut(in->file, "trace", offset);
    const int own = count_field(in, SAMPLE_COUNT);
    const int64_t samples = by_own_count && own > 0 ? own : layout->samples;
    *trace = (sb_segment){
        .rows = 1,
        .samples = samples,
        .offset = offset + layout->header_bytes,
        .bytes = layout->header_bytes + samples * layout->encoding.bytes,
        .detail = {layout->encoding.kind, layout->encoding.bytes, layout->encoding.big_endian}};
    if (samples == 0)
        return sb_refuse_damage(in->file, "trace", offset, "no header counts its samples");
    return offset + trace->bytes <= layout->end ? SB_OK : sb_refuse_cut(in->file, "trace", offset);
}

static sb_status count_traces(reader *in, bool by_own_count, int64_t *count)
{
    sb_segment trace = {0};
    *count = 0;
    for (int64_t offset = in->layout.first; offset != in->layout.end; offset += trace.bytes) {
        SB_TRY(take_trace(in, offset, by_own_count, &trace));
        SB_REQUIRE(in->file->context, ++*count <= SB_MOST_CHANNELS,
                   "%s has over %d traces, the limit on channels: cut one gather from it",
                   in->file->path, SB_MOST_CHANNELS);
    }
    return SB_OK;
}

/* Either header's count of samples may be stale. The one is believed by which the traces end
 * where the file does. */
static sb_status choose_counts(reader *in, bool *by_own_count, int64_t *count)
{
    *by_own_count = !in->layout.fixed;
    if (count_traces(in, *by_own_count, count) == SB_OK)
        return SB_OK;
    *by_own_count = !*by_own_count;
    if (count_traces(in, *by_own_count, count) == SB_OK)
        return SB_OK;
    return count_traces(in, !in->layout.fixed, count);
}

static double rate_of(const reader *in)
{
    const int own_us = count_field(in, SAMPLE_INTER);
    const double common_us = in->layout.interval_us, given_hz = in->file->options->input_rate_hz;
    if (common_us > 0 && own_us > 0 && fabs(own_us - common_us) >= 1)
        sb_catalogue_remark(in->catalogue, SB_WARNING,
                            "The SEG-Y headers disagree on the sample interval: %g microseconds "
                            "for the file, and %d for a trace. The %s is believed",
                            common_us, own_us, in->layout.fixed ? "file" : "trace");
    if (common_us > 0 && (in->layout.fixed || own_us == 0 || fabs(own_us - common_us) < 1))
        return 1e6 / common_us;
    if (own_us == 0 && given_hz == 0)
        sb_catalogue_remark(in->catalogue, SB_WARNING,
                            "The traces have no sample interval, so 1 Hz stands in for their rate: "
                            "give it with --input-rate");
    return own_us > 0 ? 1e6 / own_us : given_hz > 0 ? given_hz : 1;
}

static double delay_of(const reader *in)
{
    return 1e-3 * scaled(short_field(in, DELAY_REC_TIME), short_field(in, TIME_SCALAR));
}

/* Delays between traces always count. The one that they share moves only a date that claims to be
 * exact: any other is a local time or a placeholder, and labels the first sample. */
static sb_utc start_of(const reader *in, double first_delay_s)
{
    const sb_stamp stamp = {short_field(in, YEAR), short_field(in, DAY), short_field(in, HOUR),
                            short_field(in, MINUTE), short_field(in, SECOND)};
    const int basis = short_field(in, BASIS);
    sb_utc date = sb_given_start(in->file);
    const bool exact = sb_stamp_time(stamp, &date) && (basis == GMT_BASIS || basis == UTC_BASIS);
    if (!exact && first_delay_s != 0)
        sb_catalogue_remark(in->catalogue, SB_NOTE,
                            "Times count from the first trace's first sample, which is %g s after "
                            "the shot",
                            first_delay_s);
    return sb_utc_add(date, delay_of(in) - (exact ? 0 : first_delay_s));
}

static sb_segy_place place_of(const reader *in)
{
    const int scalar = short_field(in, SOURCE_GROUP_SCALAR);
    return (sb_segy_place){.x = scaled(field(in, GROUP_X), scalar),
                           .y = scaled(field(in, GROUP_Y), scalar),
                           .elevation =
                               scaled(field(in, RECV_GROUP_ELEV), short_field(in, ELEV_SCALAR)),
                           .offset = field(in, OFFSET),
                           .scalar = scalar,
                           .kind = short_field(in, COORD_UNITS)};
}

static bool are_alike(const sb_segment *a, const sb_segment *b)
{
    return a->samples == b->samples && a->start == b->start &&
           a->sample_rate_hz == b->sample_rate_hz;
}

static sb_status add_traces(reader *in, bool by_own_count, int64_t count)
{
    sb_pool *pool = in->file->pool;
    sb_segment *traces = SB_NEW(pool, sb_segment, count);
    sb_segy_place *places = SB_NEW(pool, sb_segy_place, count);
    sb_trace_header *headers = SB_NEW(pool, sb_trace_header, count);
    SB_TRY(pool->status);
    double first_delay_s = 0;
    for (int64_t k = 0, offset = in->layout.first; k < count; offset += traces[k++].bytes) {
        SB_TRY(take_trace(in, offset, by_own_count, &traces[k]));
        first_delay_s = k == 0 ? delay_of(in) : first_delay_s;
        traces[k].sample_rate_hz = rate_of(in);
        traces[k].start = start_of(in, first_delay_s);
        places[k] = place_of(in);
        sb_numbered_id(k + 1, headers[k].id);
    }
    SB_TRY(sb_place_traces(in->file, in->layout.unit_km, places, count, headers, in->catalogue));
    for (int64_t k = 0; k < count; k += traces[k].rows) {
        while (k + traces[k].rows < count && are_alike(&traces[k], &traces[k + traces[k].rows]))
            traces[k].rows++;
        SB_TRY(sb_catalogue_add(in->catalogue, &traces[k], &headers[k]));
    }
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    reader in = {file, catalogue};
    unsigned char head[SB_HEAD_BYTES + 1] = {0};
    SB_TRY(sb_input_file_read(file, 0, sb_min(file->bytes, SB_HEAD_BYTES), head));
    if (!sb_find_su_layout(file, head, &in.layout) && !sb_find_segy_layout(file, head, &in.layout))
        return sb_refuse_damage(file, "header", 0, "it has changed while in use");
    SB_REQUIRE(file->context, in.layout.encoding.bytes > 0,
               "%s has the sample format %d at byte 3224, which is obsolete or unassigned: save it "
               "as IEEE or IBM numbers",
               file->path, in.layout.code);
    if (in.layout.first > in.layout.end)
        return sb_refuse_damage(file, "header", 3504,
                                "it counts more text headers than the file has room for");
    bool by_own_count;
    int64_t count;
    SB_TRY(choose_counts(&in, &by_own_count, &count));
    return add_traces(&in, by_own_count, count);
}

const sb_file_format sb_segy_format = {"SEG-Y", recognise_segy, scan, decode, .ordered = true};
const sb_file_format sb_su_format = {"Seismic Unix", recognise_su, scan, decode, .ordered = true};
