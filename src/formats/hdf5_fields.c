#include "formats/hdf5_fields.h"

#include "core/text.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
    const char *object, *attribute; /* the attribute is NULL for a dataset */
} field;

static bool find(const sb_fields *fields, const char *names, field *found)
{
    for (char *rest = names ? sb_format(fields->pool, "%s", names) : NULL; rest;) {
        char *attribute = strsep(&rest, "|");
        const char *object = strsep(&attribute, "@");
        if (*object != '/')
            object = sb_format(fields->pool, "%s%s%s", fields->base, *object ? "/" : "", object);
        *found = (field){object, attribute};
        if (object && (attribute ? sb_hdf5_has_attribute(&fields->file, object, attribute)
                                 : sb_hdf5_has(&fields->file, object)))
            return true;
    }
    return false;
}

bool sb_has_field(const sb_fields *fields, const char *names)
{
    return find(fields, names, &(field){0});
}

const char *sb_field_text(const sb_fields *fields, const char *names)
{
    field at;
    const char *text;
    return find(fields, names, &at) && sb_hdf5_text(fields->pool, &fields->file, at.object,
                                                    at.attribute, &text) == SB_OK
               ? text
               : "";
}

double sb_field_number(const sb_fields *fields, const char *names)
{
    field at;
    double number;
    const bool found = find(fields, names, &at) &&
                       (sb_hdf5_number(&fields->file, at.object, at.attribute, &number) == SB_OK ||
                        sb_parse_number(sb_field_text(fields, names), &number));
    return found ? number : NAN;
}

static bool holds_integers(const sb_hdf5 *file, const char *name)
{
    SB_POOL(pool, file->context);
    const hid_t dataset = sb_hdf5_keep(&pool, H5Dopen2(file->id, name, H5P_DEFAULT));
    return H5Tget_class(sb_hdf5_keep(&pool, H5Dget_type(dataset))) == H5T_INTEGER;
}

sb_status sb_field_values(const sb_fields *fields, const char *names, int64_t most,
                          sb_field_array *array)
{
    const sb_hdf5 *file = &fields->file;
    field at;
    sb_range all = {0};
    *array = (sb_field_array){0};
    if (!find(fields, names, &at))
        return fields->pool->status;
    SB_TRY(sb_hdf5_shape(file, at.object, 1, &all.count));
    SB_REQUIRE(file->context, all.count <= most,
               "%s: %s counts %" PRId64 " values, more than the file can hold: fetch it again",
               file->path, at.object, all.count);
    *array = (sb_field_array){at.object, all.count, SB_NEW(fields->pool, all.count, double)};
    if (holds_integers(file, at.object))
        array->integers = SB_NEW(fields->pool, all.count, int64_t);
    SB_TRY(fields->pool->status);
    if (!array->integers)
        return sb_hdf5_read(file, at.object, 1, &all, SB_FLOAT64, array->numbers);
    SB_TRY(sb_hdf5_read(file, at.object, 1, &all, SB_INT64, array->integers));
    for (int64_t i = 0; i < all.count; i++)
        array->numbers[i] = (double)array->integers[i];
    return SB_OK;
}

typedef struct {
    sb_pool *pool;
    const char *group, **paths;
    int64_t count, room;
} members;

static herr_t note_member(hid_t group, const char *name, const H5L_info_t *link, void *user)
{
    members *all = user;
    (void)group, (void)link;
    all->paths =
        sb_grow(all->pool, (void *)all->paths, &all->room, all->count + 1, sizeof *all->paths);
    const char *path = sb_format(all->pool, "%s/%s", all->group[1] ? all->group : "", name);
    if (all->pool->status != SB_OK)
        return -1;
    all->paths[all->count++] = path;
    return 0;
}

sb_status sb_hdf5_members(sb_pool *pool, const sb_hdf5 *file, const char *group, sb_strings *paths)
{
    members all = {pool, group};
    const herr_t outcome = H5Literate_by_name(file->id, group, H5_INDEX_NAME, H5_ITER_INC, NULL,
                                              note_member, &all, H5P_DEFAULT);
    *paths = (sb_strings){all.paths, outcome < 0 ? 0 : all.count};
    return pool->status;
}

int sb_hdf5_rank(const sb_hdf5 *file, const char *object)
{
    SB_POOL(pool, file->context);
    sb_hdf5_silence(&pool);
    const hid_t dataset = sb_hdf5_keep(&pool, H5Dopen2(file->id, object, H5P_DEFAULT));
    return H5Sget_simple_extent_ndims(sb_hdf5_keep(&pool, H5Dget_space(dataset)));
}
