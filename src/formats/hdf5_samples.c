#include "formats/hdf5_samples.h"

#include <inttypes.h>
#include <string.h>

enum { TILE = 64 };

bool sb_is_hdf5(const unsigned char *head)
{
    for (int offset = 0; offset < SB_HEAD_BYTES; offset = offset ? 2 * offset : 512)
        if (memcmp(head + offset, "\x89HDF\r\n\x1a\n", 8) == 0)
            return true;
    return false;
}

bool sb_is_hdf5_with(const sb_input_file *file, const unsigned char *head, const char *object)
{
    SB_POOL(pool, file->context);
    sb_hdf5 hdf5;
    return sb_is_hdf5(head) && sb_hdf5_open(&pool, file->path, &hdf5) == SB_OK &&
           sb_hdf5_has(&hdf5, object);
}

sb_status sb_open_samples(sb_pool *pool, const sb_hdf5 *hdf5, const char *name, hid_t *dataset)
{
    *dataset = sb_hdf5_keep(pool, H5Dopen2(hdf5->id, name, H5P_DEFAULT));
    const H5T_class_t kind = H5Tget_class(sb_hdf5_keep(pool, H5Dget_type(*dataset)));
    SB_REQUIRE(pool->context, kind == H5T_FLOAT || kind == H5T_INTEGER,
               "%s: %s should hold real numbers", hdf5->path, name);
    return SB_OK;
}

bool sb_is_compressed(sb_pool *pool, hid_t dataset)
{
    return H5Pget_nfilters(sb_hdf5_keep(pool, H5Dget_create_plist(dataset))) > 0;
}

/* `box` is of two axes, the first of which a dataset of one channel lacks. */
static sb_status read_box(const sb_input_file *file, hid_t dataset, const sb_range box[2],
                          int64_t stride, sb_precision precision, void *values)
{
    SB_POOL(pool, file->context);
    sb_hdf5_silence(&pool);
    const hid_t stored = sb_hdf5_keep(&pool, H5Dget_space(dataset));
    const int lacking = H5Sget_simple_extent_ndims(stored) == 1, rank = 2 - lacking;
    const hsize_t room[] = {box[0].count, sb_max(stride, box[1].count)};
    const hid_t memory = sb_hdf5_keep(&pool, H5Screate_simple(rank, room + lacking, NULL));
    sb_hdf5_select(&pool, stored, rank, box + lacking);
    sb_hdf5_select(&pool, memory, rank,
                   (sb_range[]){{0, box[0].count}, {0, box[1].count}} + lacking);
    SB_REQUIRE(file->context,
               H5Dread(dataset, sb_hdf5_type(&pool, sb_real_type(precision)), memory, stored,
                       H5P_DEFAULT, values) >= 0,
               "%s: cannot read its samples: %s", file->path, sb_hdf5_cause(&pool));
    return SB_OK;
}

sb_status sb_read_samples(const sb_input_file *file, hid_t dataset, sb_axis_order axes,
                          const sb_block *block)
{
    if (axes != SB_TIME_BY_CHANNEL)
        return read_box(file, dataset, (sb_range[]){block->channels, block->samples}, block->stride,
                        block->precision, block->values);
    SB_POOL(pool, file->context);
    const int64_t channels = block->channels.count, samples = block->samples.count;
    double *stored = SB_NEW(&pool, double, sb_product(channels, samples)), *values = block->values;
    SB_TRY(pool.status);
    SB_TRY(read_box(file, dataset, (sb_range[]){block->samples, block->channels}, channels,
                    SB_DOUBLE, stored));
    for (int64_t first = 0; first < samples; first += TILE)
        for (int64_t k = 0; k < channels; k++)
            for (int64_t i = first; i < sb_min(first + TILE, samples); i++)
                values[k * block->stride + i] = stored[i * channels + k];
    return SB_OK;
}

sb_status sb_decode_dataset(sb_input_file *file, const char *name, const sb_segment *segment,
                            const sb_block *block)
{
    if (!file->state) {
        sb_hdf5 hdf5;
        file->state = SB_NEW(file->pool, hid_t, 1);
        SB_TRY(file->pool->status);
        SB_TRY(sb_hdf5_open(file->pool, file->path, &hdf5));
        SB_TRY(sb_open_samples(file->pool, &hdf5, name, file->state));
    }
    sb_block shifted = *block;
    shifted.samples.first += segment->offset;
    return sb_read_samples(file, *(hid_t *)file->state, segment->detail[0], &shifted);
}

sb_status sb_new_headers(const sb_input_file *file, const char *name, int64_t count,
                         sb_trace_header **headers)
{
    SB_REQUIRE(file->context, count <= SB_MOST_CHANNELS,
               "%s: %s has %" PRId64 " channels, and the limit is %d: see that --axes is right",
               file->path, name, count, SB_MOST_CHANNELS);
    *headers = SB_NEW(file->pool, sb_trace_header, count);
    return file->pool->status;
}
