#include "formats/hdf5.h"

#include "core/text.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { CAUSE_BYTES = 256 };

static void close_id(void *id)
{
    if (H5Iis_valid(*(hid_t *)id) > 0)
        H5Idec_ref(*(hid_t *)id);
}

hid_t sb_hdf5_keep(sb_pool *pool, hid_t id)
{
    if (id < 0)
        return id;
    hid_t *kept = SB_NEW(pool, hid_t, 1);
    if (!kept) {
        close_id(&id);
        return H5I_INVALID_HID;
    }
    *kept = id;
    return sb_defer(pool, close_id, kept) == SB_OK ? id : H5I_INVALID_HID;
}

typedef struct {
    H5E_auto2_t print;
    void *data;
} error_printer;

static void restore_printer(void *saved)
{
    const error_printer *printer = saved;
    H5Eset_auto2(H5E_DEFAULT, printer->print, printer->data);
}

void sb_hdf5_silence(sb_pool *pool)
{
    error_printer *saved = SB_NEW(pool, error_printer, 1);
    if (saved && H5Eget_auto2(H5E_DEFAULT, &saved->print, &saved->data) >= 0 && saved->print &&
        sb_defer(pool, restore_printer, saved) == SB_OK)
        H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *error, void *cause)
{
    /* Failed system calls come with a dump of their arguments; the system's words are enough. */
    static const char marker[] = "error message = '";
    const char *quoted = strstr(error->desc, marker);
    const char *text = quoted ? quoted + strlen(marker) : error->desc;
    if (depth == 0)
        snprintf(cause, CAUSE_BYTES, "%.*s", (int)strcspn(text, quoted ? "'" : "\n"), text);
    return 0;
}

const char *sb_hdf5_cause(sb_pool *pool)
{
    char *cause = SB_NEW(pool, char, CAUSE_BYTES);
    if (cause)
        H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, cause);
    return cause && *cause ? cause : "HDF5 gives no cause";
}

/* The compound of "r" and "i" that h5py reads as complex. */
static hid_t complex_type(sb_pool *pool, hid_t part)
{
    const size_t bytes = H5Tget_size(part);
    const hid_t type = sb_hdf5_keep(pool, H5Tcreate(H5T_COMPOUND, 2 * bytes));
    H5Tinsert(type, "r", 0, part);
    H5Tinsert(type, "i", bytes, part);
    return type;
}

hid_t sb_hdf5_type(sb_pool *pool, sb_type type)
{
    switch (type) {
    case SB_FLOAT32:
        return H5T_NATIVE_FLOAT;
    case SB_FLOAT64:
        return H5T_NATIVE_DOUBLE;
    case SB_INT64:
        return H5T_NATIVE_INT64;
    case SB_COMPLEX64:
        return complex_type(pool, H5T_NATIVE_FLOAT);
    case SB_COMPLEX128:
        return complex_type(pool, H5T_NATIVE_DOUBLE);
    case SB_STRING:
        break;
    }
    const hid_t string = sb_hdf5_keep(pool, H5Tcopy(H5T_C_S1));
    H5Tset_size(string, SB_ID_BYTES);
    H5Tset_strpad(string, H5T_STR_NULLPAD);
    H5Tset_cset(string, H5T_CSET_UTF8);
    return string;
}

sb_status sb_hdf5_open(sb_pool *pool, const char *path, sb_hdf5 *file)
{
    sb_context *context = pool->context;
    const sb_contents *given = sb_find_contents(context, path);
    SB_REQUIRE(context, given || access(path, R_OK) == 0, "cannot read %s: %s", path,
               strerror(errno));
    sb_hdf5_silence(pool);
    const hid_t properties = sb_hdf5_keep(pool, H5Pcreate(H5P_FILE_ACCESS));
    if (given && H5Pset_fapl_core(properties, 1, false) >= 0)
        H5Pset_file_image(properties, (void *)given->bytes, given->count);
    *file = (sb_hdf5){context, sb_format(pool, "%s", path),
                      sb_hdf5_keep(pool, H5Fopen(path, H5F_ACC_RDONLY, properties))};
    SB_TRY(pool->status);
    SB_REQUIRE(context, file->id >= 0, "%s is not a whole HDF5 file (%s): fetch or make it again",
               path, sb_hdf5_cause(pool));
    double version = 1;
    if (sb_hdf5_has_attribute(file, "/", "format_version"))
        SB_TRY(sb_hdf5_number(file, "/", "format_version", &version));
    SB_REQUIRE(context, version <= SB_FORMAT_VERSION,
               "%s has format version %g, and seisbeam %s reads up to version %d: upgrade seisbeam",
               path, version, sb_version(), SB_FORMAT_VERSION);
    return SB_OK;
}

bool sb_hdf5_has(const sb_hdf5 *file, const char *object)
{
    SB_POOL(pool, file->context);
    sb_hdf5_silence(&pool);
    return sb_hdf5_keep(&pool, H5Oopen(file->id, object, H5P_DEFAULT)) >= 0;
}

bool sb_hdf5_has_attribute(const sb_hdf5 *file, const char *object, const char *name)
{
    SB_POOL(pool, file->context);
    sb_hdf5_silence(&pool);
    return H5Aexists_by_name(file->id, object, name, H5P_DEFAULT) > 0;
}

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

/* Opens an attribute of 1 to `most` values. */
static sb_status open_attribute(sb_pool *pool, const sb_hdf5 *file, const char *object,
                                const char *name, int64_t most, hid_t *attribute, int64_t *count)
{
    sb_hdf5_silence(pool);
    *attribute =
        sb_hdf5_keep(pool, H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT));
    SB_REQUIRE(file->context, *attribute >= 0, "%s: %s lacks the attribute %s", file->path, object,
               name);
    *count = H5Sget_simple_extent_npoints(sb_hdf5_keep(pool, H5Aget_space(*attribute)));
    SB_REQUIRE(file->context, *count >= 1 && *count <= most,
               "%s: the attribute %s of %s should hold one value", file->path, name, object);
    return SB_OK;
}

static sb_status read_number(const sb_hdf5 *file, const char *object, const char *name, hid_t type,
                             void *number)
{
    SB_POOL(pool, file->context);
    hid_t attribute;
    SB_TRY(open_attribute(&pool, file, object, name, 1, &attribute, &(int64_t){0}));
    SB_REQUIRE(file->context, H5Aread(attribute, type, number) >= 0,
               "%s: the attribute %s of %s should be a number", file->path, name, object);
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
    hid_t attribute;
    int64_t count;
    strings stored;
    SB_TRY(open_attribute(&scratch, file, object, name, SB_MOST_AXES, &attribute, &count));
    SB_TRY(prepare_strings(&scratch, file, name, H5Aget_type(attribute), count, &stored));
    SB_REQUIRE(file->context, H5Aread(attribute, stored.type, stored.raw) >= 0,
               "%s: cannot read the attribute %s of %s: %s", file->path, name, object,
               sb_hdf5_cause(&scratch));
    while (count-- > 0) /* each is taken, so that each is freed */
        *text = take_string(pool, &stored, count);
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
