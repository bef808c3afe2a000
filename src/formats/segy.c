/* SEG-Y and Seismic Unix: finding a file's traces, and adding them to the catalogue. */
#include "formats/catalogue.h"
#include "formats/segy_sites.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_WRAPS = 4096 };

static bool recognise_segy(const sb_input_file *file, const unsigned char *head)
{
    return sb_find_segy_layout(file, head, &(sb_segy_layout){0});
}

static bool recognise_su(const sb_input_file *file, const unsigned char *head)
{
    return sb_find_su_layout(file, head, &(sb_segy_layout){0});
}

/* What comes of reading a file by one layout. */
typedef struct {
    sb_segy_layout layout;
    int64_t count, end; /* of the traces, the last of which may reach past the end of the file */
} walk;

/* True headers nearly always give one sample interval, and `while_alike` stops at any other. */
static walk walk_traces(sb_segy_reader *in, sb_segy_layout layout, bool while_alike)
{
    walk found = {layout, 0, layout.first};
    in->layout = layout;
    int interval = 0;
    for (sb_segment trace;
         found.count <= SB_MOST_CHANNELS && sb_segy_take_trace(in, found.end, &trace);
         found.end += trace.bytes, found.count++) {
        const int own = sb_segy_count((sb_segy_header){in->header}, 117);
        interval = found.count == 0 ? own : interval;
        if (own != interval && while_alike)
            break;
    }
    return found;
}

static bool fills_file(walk traces) { return traces.end == traces.layout.end; }

/* Either header's count of samples may be stale, and a count over 65535 has lost its high bits. The
 * count is believed by which the traces end where the file does; else that which finds most traces.
 */
static walk find_traces(sb_segy_reader *in)
{
    const sb_segy_layout stated = in->layout;
    sb_segy_layout other = stated, wrapped = stated;
    other.own_counts = !stated.own_counts;
    wrapped.own_counts = false;
    walk best = walk_traces(in, stated, true);
    const int own = sb_segy_count((sb_segy_header){in->header, stated.encoding.big_endian}, 115);
    wrapped.samples = stated.samples > 0 ? stated.samples : own;
    for (int wraps = 0; wraps <= MOST_WRAPS && !fills_file(best);
         wraps++, wrapped.samples += 65536) {
        if (wraps > 0 && wrapped.samples * stated.encoding.bytes > stated.end)
            break;
        const walk tried = walk_traces(in, wraps == 0 ? other : wrapped, true);
        best = fills_file(tried) || tried.count > best.count ? tried : best;
    }
    for (int i = 0; i < 2 && !fills_file(best); i++) {
        const walk tried = walk_traces(in, i == 0 ? stated : other, false);
        best = fills_file(tried) ? tried : best;
    }
    return best;
}

/* Traces that do not fill the file are believed only if two headers bear each other out. */
static sb_status check_extent(sb_segy_reader *in, walk traces)
{
    const sb_input_file *file = in->file;
    const int64_t end = traces.layout.end;
    SB_REQUIRE(file->context, traces.count <= SB_MOST_CHANNELS,
               "%s has over %d traces, the limit on channels: cut one gather from it", file->path,
               SB_MOST_CHANNELS);
    if (fills_file(traces))
        return SB_OK;
    SB_REQUIRE(file->context, traces.count >= 2,
               "%s is cut short in its first traces, or its count of samples is wrong: the traces "
               "from byte %" PRId64 " on do not fit the count of %" PRId64
               ". Fetch it again, or mend the header",
               file->path, traces.layout.first, traces.layout.samples);
    if (traces.end < end)
        return sb_catalogue_flaw(
            in->catalogue, sb_refuse_damage(file, "trace", traces.end, "no trace begins there"));
    return SB_OK;
}

static bool are_alike(const sb_segy_trace *a, const sb_segy_trace *b)
{
    return a->segment.samples == b->segment.samples && a->segment.bytes == b->segment.bytes &&
           a->segment.start == b->segment.start && a->segment.scale == b->segment.scale &&
           a->segment.sample_rate_hz == b->segment.sample_rate_hz && a->kind == b->kind;
}

static sb_status read_headers(sb_segy_reader *in, int64_t count, sb_segy_trace *traces,
                              sb_trace_header *headers)
{
    int64_t live = 0;
    for (int64_t k = 0, offset = in->layout.first; k < count; offset += traces[k++].segment.bytes) {
        sb_segment *segment = &traces[k].segment;
        if (!sb_segy_take_trace(in, offset, segment))
            return sb_refuse_damage(in->file, "trace", offset, "it has changed while in use");
        sb_segy_describe_trace(in, k, &traces[k], &headers[k].sensor);
        live += traces[k].kind == SB_LIVE_TRACE;
        if (offset + segment->bytes <= in->layout.end)
            continue;
        segment->samples = (in->layout.end - segment->offset) / in->layout.encoding.bytes;
        SB_TRY(sb_catalogue_flaw(in->catalogue, sb_refuse_cut(in->file, "trace", offset)));
    }
    if (live == 0 && count > 0)
        sb_catalogue_remark(in->catalogue, SB_WARNING,
                            "Every trace of %s is marked as dead or auxiliary, so all are kept",
                            in->file->path);
    for (int64_t k = 0; k < count; k++) {
        traces[k].kind = live > 0 ? traces[k].kind : SB_LIVE_TRACE;
        headers[k].auxiliary = traces[k].kind == SB_AUXILIARY_TRACE;
    }
    return SB_OK;
}

static sb_status add_traces(sb_segy_reader *in, int64_t count)
{
    sb_pool *pool = in->file->pool;
    sb_segy_trace *traces = SB_NEW(pool, count + 1, sb_segy_trace);
    sb_trace_header *headers = SB_NEW(pool, count, sb_trace_header);
    SB_TRY(pool->status);
    SB_TRY(read_headers(in, count, traces, headers));
    SB_TRY(sb_name_traces(pool->context, traces, count, in->catalogue->files.paths.count > 1,
                          headers));
    SB_TRY(sb_place_traces(in->file, in->layout.unit_km, traces, count, headers, in->catalogue));
    for (int64_t k = 0; k < count; k += traces[k].segment.rows) {
        sb_segment *run = &traces[k].segment;
        while (k + run->rows < count && are_alike(&traces[k], &traces[k + run->rows]))
            run->rows++;
        if (traces[k].kind == SB_DEAD_TRACE)
            sb_catalogue_remark(
                in->catalogue, SB_WARNING,
                "Left out the traces that are marked as dead, such as number %" PRId64 " of %s",
                k + 1, in->file->path);
        else
            SB_TRY(sb_catalogue_add(in->catalogue, run, &headers[k]));
    }
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    sb_segy_reader in = {file, catalogue};
    unsigned char head[SB_HEAD_BYTES + 1] = {0};
    SB_TRY(sb_input_file_read(file, 0, sb_min(file->bytes, SB_HEAD_BYTES), head));
    if (!sb_find_su_layout(file, head, &in.layout) && !sb_find_segy_layout(file, head, &in.layout))
        return sb_refuse_damage(file, "header", 0, "it has changed while in use");
    SB_REQUIRE(file->context, in.layout.encoding.bytes > 0,
               "%s has the sample format %d at byte 3224, which is obsolete or unassigned: save it "
               "as IEEE or IBM numbers",
               file->path, in.layout.code);
    SB_REQUIRE(file->context, !in.layout.swaps_pairs,
               "%s is SEG-Y whose bytes are swapped in pairs: save it big-endian or little-endian",
               file->path);
    if (in.layout.first > in.layout.end)
        return sb_refuse_damage(file, "header", 3504,
                                "it counts more text headers than the file has room for");
    if (in.layout.up_is_negative)
        sb_catalogue_remark(catalogue, SB_NOTE,
                            "The SEG-Y header says that upward motion and rising pressure are "
                            "negative. The signs are kept as recorded");
    const walk traces = find_traces(&in);
    in.layout = traces.layout;
    SB_TRY(check_extent(&in, traces));
    return add_traces(&in, traces.count);
}

const sb_file_format sb_segy_format = {"SEG-Y", recognise_segy, scan, sb_segy_decode,
                                       .ordered = true};
const sb_file_format sb_su_format = {"Seismic Unix", recognise_su, scan, sb_segy_decode,
                                     .ordered = true};
