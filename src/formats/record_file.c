/* seisbeam's own record, and a beams file as a record of its beams. */
#include "formats/record_file.h"

#include "formats/hdf5_fields.h"
#include "formats/hdf5_samples.h"
#include "numeric/vector.h"
#include "record/ids.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { BUFFER_VALUES = 4096 };

static const char RECORD[] = "/waveforms", BEAMS[] = "/beams/waveforms";
static const char POSITIONS[] = "/channels/position_km", IDS[] = "/channels/id";

typedef struct {
    hid_t dataset;
    int64_t offset;         /* of samples that lie in the file just as in memory; else -1 */
    sb_precision precision; /* of those */
} waveforms;

static bool recognise(const sb_input_file *file, const unsigned char *head)
{
    if (!sb_is_hdf5(head) || file->options->dataset)
        return false;
    SB_POOL(pool, file->context);
    sb_hdf5 hdf5;
    if (sb_hdf5_open(&pool, file->path, &hdf5) != SB_OK)
        return true; /* so that scanning it says why */
    return sb_hdf5_rank(&hdf5, RECORD) >= 0 || (!file->unnamed && sb_hdf5_has(&hdf5, BEAMS));
}

static const char *dataset_of(const sb_hdf5 *hdf5)
{
    return sb_hdf5_has(hdf5, RECORD) ? RECORD : BEAMS;
}

static sb_status open_waveforms(sb_pool *pool, const sb_hdf5 *hdf5, waveforms *stored)
{
    SB_TRY(sb_open_samples(pool, hdf5, dataset_of(hdf5), &stored->dataset));
    const hid_t type = sb_hdf5_keep(pool, H5Dget_type(stored->dataset));
    const bool single = H5Tequal(type, H5T_NATIVE_FLOAT) > 0;
    const haddr_t offset = H5Dget_offset(stored->dataset);
    stored->precision = single ? SB_SINGLE : SB_DOUBLE;
    stored->offset = offset < INT64_MAX / 2 && (single || H5Tequal(type, H5T_NATIVE_DOUBLE) > 0)
                         ? (int64_t)offset
                         : -1;
    return SB_OK;
}

static sb_status read_reference(const sb_hdf5 *hdf5, sb_source *source)
{
    const char *const *km = sb_reference_km_names;
    const char *const names[] = {"reference_latitude_deg", "reference_longitude_deg", km[0], km[1],
                                 km[2]};
    for (int i = 0; i < SB_COUNT(names); i++) {
        double *value = i < 2 ? &source->reference_deg[i] : &source->reference_km[i - 2];
        *value = NAN;
        SB_TRY(sb_hdf5_any_number(hdf5, "/channels", names[i], value));
    }
    return SB_OK;
}

/* A dataset with one value for each channel or, of two axes, three. `values` is the address of a
 * pointer, which stays NULL if the record has no such dataset. */
static sb_status read_by_channel(sb_pool *pool, const sb_hdf5 *hdf5, const char *name, int rank,
                                 sb_type type, int64_t count, void *values)
{
    int64_t shape[2] = {0, 3};
    if (dataset_of(hdf5) != RECORD || !sb_hdf5_has(hdf5, name))
        return SB_OK;
    SB_TRY(sb_hdf5_shape(hdf5, name, rank, shape));
    SB_REQUIRE(hdf5->context, shape[0] == count && shape[1] == 3,
               "%s: %s should have %s for each of the %" PRId64 " rows of %s", hdf5->path, name,
               rank == 1 ? "one value" : "east, north and up", count, RECORD);
    return sb_hdf5_load(pool, hdf5, name, rank, (sb_range[]){{0, count}, {0, 3}}, type, values);
}

static sb_status read_headers(const sb_hdf5 *hdf5, int64_t count, sb_trace_header *headers)
{
    SB_POOL(pool, hdf5->context);
    const char *units = "", *ids = NULL;
    const double *km = NULL, *signs = NULL, *axes = NULL;
    sb_source frame;
    SB_TRY(sb_hdf5_any_text(&pool, hdf5, dataset_of(hdf5), "units", &units));
    SB_TRY(read_reference(hdf5, &frame));
    SB_TRY(read_by_channel(&pool, hdf5, POSITIONS, 2, SB_FLOAT64, count, &km));
    SB_TRY(read_by_channel(&pool, hdf5, "/channels/polarity", 1, SB_FLOAT64, count, &signs));
    SB_TRY(read_by_channel(&pool, hdf5, "/channels/axis", 2, SB_FLOAT64, count, &axes));
    SB_TRY(read_by_channel(&pool, hdf5, IDS, 1, SB_STRING, count, &ids));
    for (int64_t k = 0; k < count; k++) {
        snprintf(headers[k].sensor.units, SB_ID_BYTES, "%s", units);
        if (km)
            headers[k].sensor.site = sb_site_at(&frame, km + 3 * k);
        headers[k].sensor.polarity = signs ? (signs[k] > 0) - (signs[k] < 0) : 0;
        const double length = axes ? sqrt(sb_dot(3, axes + 3 * k, axes + 3 * k)) : 0;
        for (int i = 0; i < 3 && axes && isnormal(length); i++)
            headers[k].sensor.axis[i] = axes[3 * k + i] / length;
        snprintf(headers[k].id, SB_ID_BYTES, "%s", ids ? ids + k * SB_ID_BYTES : "");
        if (!*headers[k].id)
            sb_numbered_id(k, headers[k].id);
    }
    return SB_OK;
}

static sb_status describe(sb_pool *pool, const sb_hdf5 *hdf5, sb_segment *segment)
{
    const char *name = dataset_of(hdf5), *start;
    int64_t shape[2];
    waveforms stored;
    SB_TRY(sb_hdf5_shape(hdf5, name, 2, shape));
    SB_REQUIRE(pool->context, shape[0] > 0 && shape[0] <= SB_MOST_CHANNELS && shape[1] > 0,
               "%s: %s has %" PRId64 " channels of %" PRId64
               " samples; a record has some samples, and 1 to %d channels",
               hdf5->path, name, shape[0], shape[1], SB_MOST_CHANNELS);
    SB_TRY(open_waveforms(pool, hdf5, &stored));
    /* A chunk may span many channels, and is then too costly to unpack for each. */
    const hid_t creation = sb_hdf5_keep(pool, H5Dget_create_plist(stored.dataset));
    *segment = (sb_segment){shape[0], shape[1], .direct = H5Pget_layout(creation) != H5D_CHUNKED,
                            .packed = sb_is_compressed(pool, stored.dataset)};
    SB_TRY(sb_hdf5_number(hdf5, name, "sample_rate_hz", &segment->sample_rate_hz));
    SB_TRY(sb_hdf5_text(pool, hdf5, name, "start_time", &start));
    SB_REQUIRE(pool->context, sb_utc_parse(start, &segment->start),
               "%s: the start_time '%s' is not ISO 8601", hdf5->path, start);
    return SB_OK;
}

static sb_status scan(sb_input_file *file, sb_catalogue *catalogue)
{
    SB_POOL(pool, file->context);
    sb_hdf5 hdf5;
    sb_segment segment;
    SB_TRY(sb_hdf5_open(&pool, file->path, &hdf5));
    SB_TRY(describe(&pool, &hdf5, &segment));
    sb_trace_header *headers = SB_NEW(&pool, segment.rows, sb_trace_header);
    SB_TRY(pool.status);
    SB_TRY(read_headers(&hdf5, segment.rows, headers));
    return sb_catalogue_add(catalogue, &segment, headers);
}

/* One system call for each row, without the library's bookkeeping and buffer. */
static sb_status read_rows(const sb_input_file *file, const sb_segment *segment,
                           const sb_block *block)
{
    const waveforms *stored = file->state;
    const bool as_stored = block->precision == stored->precision;
    const int64_t bytes = sb_real_bytes(stored->precision), count = block->samples.count;
    const int64_t most = as_stored ? count : BUFFER_VALUES;
    _Alignas(double) char buffer[BUFFER_VALUES * sizeof(double)];
    for (int64_t k = 0; k < block->channels.count; k++)
        for (int64_t done = 0; done < count; done += most) {
            const int64_t part = sb_min(count - done, most), row = block->channels.first + k;
            const int64_t first = row * segment->samples + block->samples.first + done;
            void *values = sb_real_at(block->values, block->precision, k * block->stride + done);
            SB_TRY(sb_input_file_read(file, stored->offset + first * bytes, part * bytes,
                                      as_stored ? values : buffer));
            if (!as_stored)
                sb_convert(part, stored->precision, buffer, block->precision, values);
        }
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    if (!file->state) {
        sb_hdf5 hdf5;
        file->state = SB_NEW(file->pool, 1, waveforms);
        SB_TRY(file->pool->status);
        SB_TRY(sb_hdf5_open(file->pool, file->path, &hdf5));
        SB_TRY(open_waveforms(file->pool, &hdf5, file->state));
    }
    const waveforms *stored = file->state;
    if (stored->offset >= 0)
        return read_rows(file, segment, block);
    return sb_read_samples(file, stored->dataset, SB_CHANNEL_BY_TIME, block);
}

const sb_file_format sb_record_format = {"HDF5 record", recognise, scan, decode, .ordered = true};

sb_status sb_record_conditioning(const char *path, sb_text *conditioning)
{
    SB_POOL(pool, conditioning->pool->context);
    sb_hdf5 hdf5;
    const char *text = "";
    SB_TRY(sb_hdf5_open(&pool, path, &hdf5));
    SB_TRY(sb_hdf5_any_text(&pool, &hdf5, "/channels", "conditioning", &text));
    sb_append(conditioning, "%s", text);
    return SB_OK;
}

sb_status sb_read_positions(const sb_hdf5 *file, sb_source *source)
{
    SB_POOL(pool, file->context);
    const sb_range box[] = {{0, source->channel_count}, {0, 3}};
    double *km;
    SB_TRY(sb_hdf5_load(&pool, file, POSITIONS, 2, box, SB_FLOAT64, &km));
    for (int64_t k = 0; k < source->channel_count; k++)
        memcpy(source->channels[k].position_km, km + 3 * k, 3 * sizeof *km);
    return read_reference(file, source);
}

sb_status sb_record_positions(sb_context *context, const char *path, sb_source *source)
{
    SB_POOL(pool, context);
    sb_hdf5 hdf5;
    SB_TRY(sb_hdf5_open(&pool, path, &hdf5));
    const bool placed = dataset_of(&hdf5) == RECORD && sb_hdf5_has(&hdf5, POSITIONS);
    return placed ? sb_read_positions(&hdf5, source) : read_reference(&hdf5, source);
}

sb_status sb_read_channel_ids(sb_pool *pool, const sb_hdf5 *file, int64_t count, sb_source **array)
{
    SB_TRY(sb_source_create(pool->context, count, array));
    SB_TRY(sb_source_defer(pool, *array));
    char *ids;
    SB_TRY(sb_hdf5_load(pool, file, IDS, 1, &(sb_range){0, count}, SB_STRING, &ids));
    for (int64_t k = 0; k < count; k++)
        memcpy((*array)->channels[k].id, ids + k * SB_ID_BYTES, SB_ID_BYTES);
    return SB_OK;
}
