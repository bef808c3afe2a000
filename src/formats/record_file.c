/* seisbeam's own record, and a beams file as a record of its beams. */
#include "formats/record_file.h"

#include "formats/hdf5_samples.h"
#include "numeric/vector.h"
#include "record/ids.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { BUFFER_VALUES = 4096 };

static const char RECORD[] = "/waveforms", BEAMS[] = "/beams/waveforms";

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
    return sb_hdf5_has(&hdf5, RECORD) || (!file->unnamed && sb_hdf5_has(&hdf5, BEAMS));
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

sb_status sb_read_reference(const sb_hdf5 *hdf5, sb_source *source)
{
    const char *const *km = sb_reference_km_names;
    const char *const names[] = {"reference_latitude_deg", "reference_longitude_deg", km[0], km[1],
                                 km[2]};
    for (int i = 0; i < SB_COUNT(names); i++) {
        double *value = i < 2 ? &source->reference_deg[i] : &source->reference_km[i - 2];
        *value = NAN;
        if (sb_hdf5_has_attribute(hdf5, "/channels", names[i]))
            SB_TRY(sb_hdf5_number(hdf5, "/channels", names[i], value));
    }
    return SB_OK;
}

static sb_status require_rows(const sb_hdf5 *hdf5, const char *name, int rank, int64_t count)
{
    int64_t shape[2] = {0, 3};
    SB_TRY(sb_hdf5_shape(hdf5, name, rank, shape));
    SB_REQUIRE(hdf5->context, shape[0] == count && shape[1] == 3,
               "%s: %s should have %s for each of the %" PRId64 " rows of %s", hdf5->path, name,
               rank == 1 ? "one value" : "east, north and up", count, RECORD);
    return SB_OK;
}

/* [channel][3], or NULL if the file has none. */
static sb_status read_positions(sb_pool *pool, const sb_hdf5 *hdf5, int64_t count, double **km)
{
    static const char name[] = "/channels/position_km";
    *km = NULL;
    if (dataset_of(hdf5) != RECORD || !sb_hdf5_has(hdf5, name))
        return SB_OK;
    SB_TRY(require_rows(hdf5, name, 2, count));
    *km = SB_NEW(pool, double, 3 * count);
    SB_TRY(pool->status);
    return sb_hdf5_read(hdf5, name, 2, (sb_range[]){{0, count}, {0, 3}}, SB_FLOAT64, *km);
}

static sb_status read_ids(const sb_hdf5 *hdf5, int64_t count, sb_trace_header *headers)
{
    static const char name[] = "/channels/id";
    SB_POOL(pool, hdf5->context);
    char *ids = sb_allocate(&pool, count, SB_ID_BYTES);
    SB_TRY(pool.status);
    if (dataset_of(hdf5) == RECORD && sb_hdf5_has(hdf5, name)) {
        SB_TRY(require_rows(hdf5, name, 1, count));
        SB_TRY(sb_hdf5_read(hdf5, name, 1, &(sb_range){0, count}, SB_STRING, ids));
    }
    for (int64_t k = 0; k < count; k++) {
        snprintf(headers[k].id, SB_ID_BYTES, "%s", ids + k * SB_ID_BYTES);
        if (!*headers[k].id)
            sb_numbered_id(k, headers[k].id);
    }
    return SB_OK;
}

static sb_status read_polarities(const sb_hdf5 *hdf5, int64_t count, sb_trace_header *headers)
{
    static const char name[] = "/channels/polarity";
    SB_POOL(pool, hdf5->context);
    if (dataset_of(hdf5) != RECORD || !sb_hdf5_has(hdf5, name))
        return SB_OK;
    double *values = SB_NEW(&pool, double, count);
    SB_TRY(pool.status);
    SB_TRY(require_rows(hdf5, name, 1, count));
    SB_TRY(sb_hdf5_read(hdf5, name, 1, &(sb_range){0, count}, SB_FLOAT64, values));
    for (int64_t k = 0; k < count; k++)
        headers[k].sensor.polarity = (values[k] > 0) - (values[k] < 0);
    return SB_OK;
}

static sb_status read_headers(const sb_hdf5 *hdf5, int64_t count, sb_trace_header *headers)
{
    SB_POOL(pool, hdf5->context);
    const char *units = "";
    double *km;
    sb_source frame;
    if (sb_hdf5_has_attribute(hdf5, dataset_of(hdf5), "units"))
        SB_TRY(sb_hdf5_text(&pool, hdf5, dataset_of(hdf5), "units", &units));
    SB_TRY(sb_read_reference(hdf5, &frame));
    SB_TRY(read_positions(&pool, hdf5, count, &km));
    for (int64_t k = 0; k < count; k++) {
        snprintf(headers[k].sensor.units, SB_ID_BYTES, "%s", units);
        if (km)
            headers[k].sensor.site = sb_site_at(&frame, km + 3 * k);
    }
    SB_TRY(read_polarities(hdf5, count, headers));
    return read_ids(hdf5, count, headers);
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
    sb_trace_header *headers = SB_NEW(&pool, sb_trace_header, segment.rows);
    SB_TRY(pool.status);
    SB_TRY(read_headers(&hdf5, segment.rows, headers));
    return sb_catalogue_add(catalogue, &segment, headers);
}

static sb_status read_converting(const sb_input_file *file, int64_t offset, int64_t count,
                                 sb_precision precision, void *values)
{
    const waveforms *stored = file->state;
    const int64_t bytes = sb_real_bytes(stored->precision);
    if (precision == stored->precision)
        return sb_input_file_read(file, offset, count * bytes, values);
    union {
        float singles[BUFFER_VALUES];
        double doubles[BUFFER_VALUES];
    } buffer;
    for (int64_t done = 0; done < count; done += BUFFER_VALUES) {
        const int64_t part = sb_min(count - done, BUFFER_VALUES);
        SB_TRY(sb_input_file_read(file, offset + done * bytes, part * bytes, &buffer));
        sb_convert(part, stored->precision, &buffer, precision,
                   sb_real_at(values, precision, done));
    }
    return SB_OK;
}

/* One system call for each row, without the library's bookkeeping and buffer. */
static sb_status read_rows(const sb_input_file *file, const sb_segment *segment,
                           const sb_block *block)
{
    const waveforms *stored = file->state;
    const int64_t bytes = sb_real_bytes(stored->precision);
    for (int64_t k = 0; k < block->channels.count; k++) {
        const int64_t first = (block->channels.first + k) * segment->samples + block->samples.first;
        SB_TRY(read_converting(file, stored->offset + first * bytes, block->samples.count,
                               block->precision,
                               sb_real_at(block->values, block->precision, k * block->stride)));
    }
    return SB_OK;
}

static sb_status decode(sb_input_file *file, const sb_segment *segment, const sb_block *block)
{
    if (!file->state) {
        sb_hdf5 hdf5;
        file->state = SB_NEW(file->pool, waveforms, 1);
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
    const char *text;
    SB_TRY(sb_hdf5_open(&pool, path, &hdf5));
    if (!sb_hdf5_has_attribute(&hdf5, "/channels", "conditioning"))
        return SB_OK;
    SB_TRY(sb_hdf5_text(&pool, &hdf5, "/channels", "conditioning", &text));
    sb_append(conditioning, "%s", text);
    return SB_OK;
}

sb_status sb_record_positions(sb_context *context, const char *path, sb_source *source)
{
    SB_POOL(pool, context);
    sb_hdf5 hdf5;
    double *km;
    SB_TRY(sb_hdf5_open(&pool, path, &hdf5));
    SB_TRY(read_positions(&pool, &hdf5, source->channel_count, &km));
    for (int64_t k = 0; km && k < source->channel_count; k++)
        memcpy(source->channels[k].position_km, km + 3 * k, 3 * sizeof *km);
    return sb_read_reference(&hdf5, source);
}

sb_status sb_read_channel_ids(sb_pool *pool, const sb_hdf5 *file, int64_t count, sb_source **array)
{
    SB_TRY(sb_source_create(pool->context, count, array));
    SB_TRY(sb_source_defer(pool, *array));
    char *ids = sb_allocate(pool, count, SB_ID_BYTES);
    SB_TRY(pool->status);
    SB_TRY(sb_hdf5_read(file, "/channels/id", 1, &(sb_range){0, count}, SB_STRING, ids));
    for (int64_t k = 0; k < count; k++)
        memcpy((*array)->channels[k].id, ids + k * SB_ID_BYTES, SB_ID_BYTES);
    return SB_OK;
}
