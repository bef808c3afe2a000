#include "formats/hdf5_samples.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>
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

static sb_status read_stored(const sb_input_file *file, hid_t dataset, sb_axis_order axes,
                             const sb_block *block)
{
    if (axes != SB_TIME_BY_CHANNEL)
        return read_box(file, dataset, (sb_range[]){block->channels, block->samples}, block->stride,
                        block->precision, block->values);
    SB_POOL(pool, file->context);
    const int64_t channels = block->channels.count, samples = block->samples.count;
    double *stored = SB_NEW(&pool, sb_product(channels, samples), double), *values = block->values;
    SB_TRY(pool.status);
    SB_TRY(read_box(file, dataset, (sb_range[]){block->samples, block->channels}, channels,
                    SB_DOUBLE, stored));
    for (int64_t first = 0; first < samples; first += TILE)
        for (int64_t k = 0; k < channels; k++)
            for (int64_t i = first; i < sb_min(first + TILE, samples); i++)
                values[k * block->stride + i] = stored[i * channels + k];
    return SB_OK;
}

/* Leaves `values` alone unless the attribute is from `least` to `most` numbers. */
static void take_attribute(sb_pool *pool, hid_t dataset, const char *name, int least, int most,
                           double *values)
{
    if (H5Aexists(dataset, name) <= 0)
        return;
    const hid_t attribute = sb_hdf5_keep(pool, H5Aopen(dataset, name, H5P_DEFAULT));
    const hssize_t count =
        H5Sget_simple_extent_npoints(sb_hdf5_keep(pool, H5Aget_space(attribute)));
    if (count >= least && count <= most)
        H5Aread(attribute, H5T_NATIVE_DOUBLE, values);
}

/* How netCDF and its users pack numbers and mark missing ones. */
typedef struct {
    double scale, offset, valid[2];
    double fills[6]; /* NaN where there is none */
} packing;

static const char *const PACKING_NAMES[] = {"scale_factor", "add_offset", "valid_range",
                                            "valid_min",    "valid_max",  "_FillValue",
                                            "missing_value"};

/* HDF5 itself gives the last fill value for what was never written, and a small one is as
 * likely to be a sample. */
static packing find_packing(sb_pool *pool, hid_t dataset)
{
    packing found = {1, 0, {-INFINITY, INFINITY}, {NAN, NAN, NAN, NAN, NAN, 0}};
    const struct {
        double *values;
        int least, most;
    } places[] = {{&found.scale, 1, 1},   {&found.offset, 1, 1},   {found.valid, 2, 2},
                  {found.valid, 1, 1},    {found.valid + 1, 1, 1}, {found.fills, 1, 1},
                  {found.fills + 1, 1, 4}};
    for (int i = 0; i < SB_COUNT(places); i++)
        take_attribute(pool, dataset, PACKING_NAMES[i], places[i].least, places[i].most,
                       places[i].values);
    double *unwritten = found.fills + SB_COUNT(found.fills) - 1;
    H5Pget_fill_value(sb_hdf5_keep(pool, H5Dget_create_plist(dataset)), H5T_NATIVE_DOUBLE,
                      unwritten);
    *unwritten = fabs(*unwritten) >= 999 ? *unwritten : NAN;
    return found;
}

static herr_t find_unapplied(hid_t dataset, const char *name, const H5A_info_t *facts, void *found)
{
    static const char *const hints[] = {"scal",    "gain",    "offset", "fill",        "nodata",
                                        "no_data", "missing", "calib",  "sensitivity", "_unsigned"};
    (void)dataset, (void)facts;
    for (int i = 0; i < SB_COUNT(PACKING_NAMES); i++)
        if (strcmp(name, PACKING_NAMES[i]) == 0)
            return 0;
    for (int i = 0; i < SB_COUNT(hints); i++)
        if (strcasestr(name, hints[i]))
            return snprintf(found, SB_ID_BYTES, "%s", name);
    return 0;
}

void sb_remark_on_packing(const sb_input_file *file, hid_t dataset, sb_catalogue *catalogue)
{
    char name[SB_ID_BYTES];
    if (H5Aiterate2(dataset, H5_INDEX_NAME, H5_ITER_INC, NULL, find_unapplied, name) > 0)
        sb_catalogue_remark(catalogue, SB_WARNING,
                            "An attribute of the samples may change their meaning, and is not "
                            "applied: %s in %s. Those that are have netCDF's names, such as "
                            "scale_factor and _FillValue",
                            name, file->path);
}

static void unpack(sb_context *context, hid_t dataset, const sb_block *block)
{
    SB_POOL(pool, context);
    sb_hdf5_silence(&pool);
    packing by = find_packing(&pool, dataset);
    const hid_t type = sb_hdf5_keep(&pool, H5Dget_type(dataset));
    const bool single = block->precision == SB_SINGLE;
    const bool rounded = single || (H5Tget_class(type) == H5T_FLOAT && H5Tget_size(type) == 4);
    int fills = 0;
    for (int i = 0; i < SB_COUNT(by.fills); i++)
        if (!isnan(by.fills[i]))
            by.fills[fills++] =
                rounded && fabs(by.fills[i]) <= FLT_MAX ? (float)by.fills[i] : by.fills[i];
    if (by.scale == 1 && by.offset == 0 && fills == 0 && isinf(by.valid[0]) && isinf(by.valid[1]))
        return;
    for (int64_t k = 0; k < block->channels.count; k++)
        for (int64_t i = k * block->stride; i < k * block->stride + block->samples.count; i++) {
            const double stored =
                single ? ((float *)block->values)[i] : ((double *)block->values)[i];
            bool missing = stored < by.valid[0] || stored > by.valid[1];
            for (int f = 0; f < fills; f++)
                missing |= stored == by.fills[f];
            const double value = missing ? NAN : stored * by.scale + by.offset;
            if (single)
                ((float *)block->values)[i] = fabs(value) <= FLT_MAX ? (float)value : NAN;
            else
                ((double *)block->values)[i] = value;
        }
}

sb_status sb_read_samples(const sb_input_file *file, hid_t dataset, sb_axis_order axes,
                          const sb_block *block)
{
    SB_TRY(read_stored(file, dataset, axes, block));
    unpack(file->context, dataset, block);
    return SB_OK;
}

sb_status sb_decode_dataset(sb_input_file *file, const char *name, const sb_segment *segment,
                            const sb_block *block)
{
    if (!file->state) {
        sb_hdf5 hdf5;
        file->state = SB_NEW(file->pool, 1, hid_t);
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
    *headers = SB_NEW(file->pool, count, sb_trace_header);
    return file->pool->status;
}
