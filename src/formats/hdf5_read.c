/* The datasets and attributes of hdf5.h. */
#include "formats/hdf5.h"

#include <string.h>

static sb_status open_dataset(sb_pool *pool, const sb_hdf5 *file, const char *name, int rank,
                              hid_t *dataset, hid_t *space)
{
    sb_hdf5_silence(pool);
    *dataset = sb_hdf5_keep(pool, H5Dopen2(file->id, name, H5P_DEFAULT));
    SB_REQUIRE(file->context, *dataset >= 0, "%s has no dataset %s", file->path, name);
    *space = sb_hdf5_keep(pool, H5Dget_space(*dataset));
    const int found = H5Sget_simple_extent_ndims(*space);
    SB_REQUIRE(file->context, found == rank, "%s: %s has %d axes, and should have %d", file->path,
               name, found, rank);
    return SB_OK;
}

sb_status sb_hdf5_shape(const sb_hdf5 *file, const char *dataset, int rank, int64_t *shape)
{
    SB_POOL(pool, file->context);
    hid_t id, space;
    hsize_t extent[SB_MOST_AXES];
    SB_TRY(open_dataset(&pool, file, dataset, rank, &id, &space));
    H5Sget_simple_extent_dims(space, extent, NULL);
    for (int i = 0; i < rank; i++)
        shape[i] = extent[i] > INT64_MAX ? INT64_MAX : (int64_t)extent[i];
    return SB_OK;
}

/* Strings are read in their stored type: HDF5 converts neither between fixed and variable lengths
 * nor between ASCII and UTF-8. */
typedef struct {
    hid_t type;
    bool variable;
    int64_t bytes;
    char *raw;
} strings;

static sb_status prepare_strings(sb_pool *pool, const sb_hdf5 *file, const char *name, hid_t type,
                                 int64_t count, strings *out)
{
    SB_REQUIRE(file->context, H5Tget_class(sb_hdf5_keep(pool, type)) == H5T_STRING,
               "%s: %s should be text", file->path, name);
    *out = (strings){type, H5Tis_variable_str(type) > 0, (int64_t)H5Tget_size(type), NULL};
    out->raw = sb_allocate(pool, count, out->bytes);
    return pool->status;
}

static const char *take_string(sb_pool *pool, const strings *all, int64_t index)
{
    const char *at = all->raw + index * all->bytes;
    if (!all->variable)
        return sb_format(pool, "%.*s", (int)sb_min(all->bytes, INT32_MAX), at);
    char *held;
    memcpy(&held, at, sizeof held);
    const char *copy = sb_format(pool, "%s", held ? held : "");
    H5free_memory(held);
    return copy;
}

static sb_status unpack_ids(const sb_hdf5 *file, const strings *all, int64_t count, char *ids)
{
    sb_status status = SB_OK;
    for (int64_t i = 0; i < count; i++) {
        SB_POOL(pool, file->context);
        const char *text = take_string(&pool, all, i);
        if (!text)
            status = pool.status;
        else if (strlen(text) >= SB_ID_BYTES)
            status =
                SB_FAIL(file->context, SB_INVALID, "%s: the name %s is over %d characters long",
                        file->path, text, SB_ID_BYTES - 1);
        else
            strncpy(ids + i * SB_ID_BYTES, text, SB_ID_BYTES);
    }
    return status;
}

hid_t sb_hdf5_select(sb_pool *pool, hid_t space, int rank, const sb_range *box)
{
    hsize_t first[SB_MOST_AXES], count[SB_MOST_AXES];
    for (int i = 0; i < rank; i++) {
        first[i] = box[i].first;
        count[i] = box[i].count;
    }
    H5Sselect_hyperslab(space, H5S_SELECT_SET, first, NULL, count, NULL);
    return sb_hdf5_keep(pool, H5Screate_simple(rank, count, NULL));
}

sb_status sb_hdf5_read(const sb_hdf5 *file, const char *dataset, int rank, const sb_range *box,
                       sb_type type, void *values)
{
    SB_POOL(pool, file->context);
    hid_t id, space;
    SB_TRY(open_dataset(&pool, file, dataset, rank, &id, &space));
    const hid_t packed = sb_hdf5_select(&pool, space, rank, box);
    const int64_t total = H5Sget_simple_extent_npoints(packed);
    if (total == 0)
        return SB_OK;
    SB_REQUIRE(file->context, H5Sselect_valid(space) > 0,
               "%s: %s is smaller than the datasets that go with it", file->path, dataset);
    strings text = {0};
    if (type == SB_STRING)
        SB_TRY(prepare_strings(&pool, file, dataset, H5Dget_type(id), total, &text));
    SB_REQUIRE(file->context,
               H5Dread(id, text.raw ? text.type : sb_hdf5_type(&pool, type), packed, space,
                       H5P_DEFAULT, text.raw ? text.raw : values) >= 0,
               "%s: cannot read %s: %s", file->path, dataset, sb_hdf5_cause(&pool));
    return text.raw ? unpack_ids(file, &text, total, values) : SB_OK;
}

sb_status sb_hdf5_load(sb_pool *pool, const sb_hdf5 *file, const char *dataset, int rank,
                       const sb_range *box, sb_type type, void *values)
{
    int64_t count = 1;
    for (int i = 0; i < rank; i++)
        count = sb_product(count, box[i].count);
    void *array = sb_allocate(pool, count, sb_type_bytes(type));
    memcpy(values, &array, sizeof array);
    return array ? sb_hdf5_read(file, dataset, rank, box, type, array) : pool->status;
}

/* An attribute, or a dataset that is used as one. */
typedef struct {
    const char *title; /* for messages */
    hid_t id;
    bool is_dataset;
    int64_t count;
} small_value;

static sb_status open_value(sb_pool *pool, const sb_hdf5 *file, const char *object,
                            const char *name, int64_t most, small_value *value)
{
    sb_hdf5_silence(pool);
    const hid_t id =
        sb_hdf5_keep(pool, name ? H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT)
                                : H5Dopen2(file->id, object, H5P_DEFAULT));
    SB_REQUIRE(file->context, id >= 0, "%s: %s lacks %s%s", file->path, object,
               name ? "the attribute " : "values", name ? name : "");
    const hid_t space = sb_hdf5_keep(pool, name ? H5Aget_space(id) : H5Dget_space(id));
    *value = (small_value){name ? sb_format(pool, "the attribute %s of %s", name, object) : object,
                           id, !name, H5Sget_simple_extent_npoints(space)};
    SB_TRY(pool->status);
    SB_REQUIRE(file->context, value->count >= 1 && value->count <= most,
               "%s: %s should hold one value", file->path, value->title);
    return SB_OK;
}

static bool read_value(const small_value *value, hid_t type, void *memory)
{
    return (value->is_dataset ? H5Dread(value->id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, memory)
                              : H5Aread(value->id, type, memory)) >= 0;
}

static sb_status read_number(const sb_hdf5 *file, const char *object, const char *name, hid_t type,
                             void *number)
{
    SB_POOL(pool, file->context);
    small_value value;
    SB_TRY(open_value(&pool, file, object, name, 1, &value));
    SB_REQUIRE(file->context, read_value(&value, type, number), "%s: %s should be a number",
               file->path, value.title);
    return SB_OK;
}

sb_status sb_hdf5_number(const sb_hdf5 *file, const char *object, const char *name, double *number)
{
    return read_number(file, object, name, H5T_NATIVE_DOUBLE, number);
}

sb_status sb_hdf5_integer(const sb_hdf5 *file, const char *object, const char *name,
                          int64_t *number)
{
    return read_number(file, object, name, H5T_NATIVE_INT64, number);
}

sb_status sb_hdf5_text(sb_pool *pool, const sb_hdf5 *file, const char *object, const char *name,
                       const char **text)
{
    SB_POOL(scratch, file->context);
    small_value value;
    strings stored;
    SB_TRY(open_value(&scratch, file, object, name, SB_MOST_AXES, &value));
    const hid_t type = value.is_dataset ? H5Dget_type(value.id) : H5Aget_type(value.id);
    SB_TRY(prepare_strings(&scratch, file, value.title, type, value.count, &stored));
    SB_REQUIRE(file->context, read_value(&value, stored.type, stored.raw), "%s: cannot read %s: %s",
               file->path, value.title, sb_hdf5_cause(&scratch));
    while (value.count-- > 0) /* each is taken, so that each is freed */
        *text = take_string(pool, &stored, value.count);
    return pool->status;
}

sb_status sb_hdf5_any_number(const sb_hdf5 *file, const char *object, const char *name,
                             double *number)
{
    const bool there = sb_hdf5_has_attribute(file, object, name);
    return there ? sb_hdf5_number(file, object, name, number) : SB_OK;
}

sb_status sb_hdf5_any_text(sb_pool *pool, const sb_hdf5 *file, const char *object, const char *name,
                           const char **text)
{
    const bool there = sb_hdf5_has_attribute(file, object, name);
    return there ? sb_hdf5_text(pool, file, object, name, text) : SB_OK;
}
