/* Silixa's fibre recordings in TDMS. */
#include "formats/fibre.h"
#include "formats/tdms_header.h"

#include <inttypes.h>
#include <string.h>

/* A segment's details. Interleaved samples are chunks of one. */
enum { TYPE, BIG_ENDIAN_ORDER, CHUNK_SAMPLES };

enum { TILE = 32 };

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    (void)file;
    return memcmp(head, "TDSm", 4) == 0;
}

/* The catalogue's segments so far. */
typedef struct {
    sb_catalogue *catalogue;
    sb_trace_header *headers; /* NULL until the first samples are met */
    sb_segment first;         /* its start and rate */
    int64_t samples;
} progress;

static sb_status describe(const sb_input_file *file, const sb_tdms_segment *first, progress *so_far)
{
    const double multiplier = first->properties[SB_TDMS_MULTIPLIER].number;
    const sb_fibre fibre = {
        .channels = first->channels,
        .spacing_km = 1e-3 * first->properties[SB_TDMS_RESOLUTION].number *
                      (isnan(multiplier) ? 1 : multiplier),
        .first_locus = NAN,
        .start_km = 1e-3 * first->properties[SB_TDMS_START_DISTANCE].number,
        .units = "",
    };
    so_far->first.sample_rate_hz = first->properties[SB_TDMS_RATE].number;
    SB_TRY(sb_fibre_rate(file, &so_far->first.sample_rate_hz));
    sb_date_fibre(file, so_far->catalogue, first->properties[SB_TDMS_GPS_TIME].time,
                  first->properties[SB_TDMS_CPU_TIME].time, &so_far->first);
    return sb_describe_fibre(file, so_far->catalogue, &fibre, &so_far->headers);
}

static sb_status add_chunks(const sb_tdms_segment *stored, int64_t offset, int64_t samples,
                            int64_t chunk_samples, progress *so_far)
{
    const double rate_hz = so_far->first.sample_rate_hz;
    const sb_segment segment = {
        stored->channels,
        samples,
        sb_utc_add(so_far->first.start, (double)so_far->samples / rate_hz),
        rate_hz,
        offset,
        .detail = {stored->type, stored->big_endian, chunk_samples},
        .packed = chunk_samples == 1,
        .dating = so_far->first.dating,
    };
    so_far->samples += samples;
    return sb_catalogue_add(so_far->catalogue, &segment, so_far->headers);
}

static sb_status add_samples(const sb_input_file *file, const sb_tdms_segment *stored,
                             progress *so_far)
{
    const int64_t chunk = stored->interleaved ? 1 : stored->chunk_samples;
    SB_REQUIRE(file->context, stored->all_listed && chunk > 0,
               "%s: at byte %" PRId64 ", its channels change, or are not numbers of one type and "
               "count. Only Silixa's TDMS is read: bring it in through Python, with npTDMS",
               file->path, stored->samples.first);
    if (!so_far->headers)
        SB_TRY(describe(file, stored, so_far));
    const int64_t row_bytes = stored->channels * sb_tdms_encoding(stored->type, false).bytes;
    const int64_t samples = stored->samples.count / row_bytes, whole = samples / chunk * chunk;
    SB_TRY(add_chunks(stored, stored->samples.first, whole, chunk, so_far));
    if (!stored->cut && stored->samples.count % row_bytes != 0)
        return sb_refuse_damage(file, "samples", stored->samples.first + whole * row_bytes,
                                "they do not share out among the channels");
    /* A last chunk is short for every channel, unless the file was cut within it. */
    return stored->cut ? SB_OK
                       : add_chunks(stored, stored->samples.first + whole * row_bytes,
                                    samples - whole, samples - whole, so_far);
}

static sb_status add_segments(const sb_input_file *file, progress *so_far)
{
    for (sb_tdms_segment stored = sb_tdms_beginning(); stored.end < file->bytes;) {
        const int64_t start = stored.end;
        SB_TRY(sb_tdms_next(file, &stored));
        if (stored.samples.count > 0)
            SB_TRY(add_samples(file, &stored, so_far));
        if (stored.cut)
            return sb_refuse_cut(file, "segment", start);
    }
    return SB_OK;
}

/* Only the first sample has a time, so nothing after a flaw can be placed. What is before it stays.
 */
static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    return sb_catalogue_flaw(catalogue, add_segments(file, &(progress){catalogue}));
}

/* Reads TILE times at once, from the first channel that is wanted to the last. */
static sb_status decode_interleaved(const sb_input_file *file, const sb_segment *segment,
                                    sb_encoding encoding, const sb_block *block)
{
    SB_POOL(pool, file->context);
    const int64_t row_bytes = segment->rows * encoding.bytes, channels = block->channels.count;
    const int64_t tile = sb_min(TILE, block->samples.count);
    unsigned char *bytes = SB_NEW(&pool, tile * row_bytes, unsigned char);
    double *rows = SB_NEW(&pool, tile * channels, double), *values = block->values;
    SB_TRY(pool.status);
    for (int64_t done = 0; done < block->samples.count; done += tile) {
        const int64_t count = sb_min(tile, block->samples.count - done);
        const int64_t offset = segment->offset + (block->samples.first + done) * row_bytes +
                               block->channels.first * encoding.bytes;
        SB_TRY(sb_input_file_read(file, offset, (count - 1) * row_bytes + channels * encoding.bytes,
                                  bytes));
        for (int64_t i = 0; i < count; i++)
            sb_stored_numbers(encoding, bytes + i * row_bytes, channels, rows + i * channels);
        for (int64_t k = 0; k < channels; k++)
            for (int64_t i = 0; i < count; i++)
                values[k * block->stride + done + i] = rows[i * channels + k];
    }
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    const sb_encoding encoding =
        sb_tdms_encoding(segment->detail[TYPE], segment->detail[BIG_ENDIAN_ORDER]);
    const int64_t chunk = segment->detail[CHUNK_SAMPLES], row_bytes = chunk * encoding.bytes;
    if (chunk == 1)
        return decode_interleaved(file, segment, encoding, block);
    for (int64_t c = block->samples.first / chunk; c * chunk < sb_end(block->samples); c++) {
        sb_block part = *block;
        part.samples = sb_overlap(block->samples, (sb_range){c * chunk, chunk});
        part.values = (double *)block->values + (part.samples.first - block->samples.first);
        part.samples.first -= c * chunk;
        SB_TRY(sb_read_stored_rows(file, encoding, segment->offset + c * segment->rows * row_bytes,
                                   row_bytes, &part));
    }
    return SB_OK;
}

const sb_file_format sb_tdms_format = {"TDMS", recognise, scan, decode, .ordered = true};
