/* Values that each maker of HDF5 files keeps in a place, and a type, of its own.
 *
 * A field is named "OBJECT" for a dataset or "OBJECT@NAME" for an attribute. An object without a
 * leading slash lies within a base object, and an empty one is that base. Several names may be
 * parted by "|", and the first that exists is taken. NULL names nothing. */
#ifndef SB_FORMATS_HDF5_FIELDS_H
#define SB_FORMATS_HDF5_FIELDS_H

#include "formats/hdf5.h"

typedef struct {
    sb_pool *pool; /* holds what is read */
    sb_hdf5 file;
    const char *base;
} sb_fields;

bool sb_has_field(const sb_fields *fields, const char *names);

/* The first text of a field; empty if there is none. */
const char *sb_field_text(const sb_fields *fields, const char *names);

/* One number, which may be written as text; NaN if there is none. */
double sb_field_number(const sb_fields *fields, const char *names);

/* A dataset of one axis. Its integers are kept whole, since a time in ns does not fit a double. */
typedef struct {
    const char *path; /* NULL if there is no such field */
    int64_t count;
    double *numbers;
    int64_t *integers; /* the same values, or NULL if they are stored as reals */
} sb_field_array;

/* Refuses more than `most` values. */
sb_status sb_field_values(const sb_fields *fields, const char *names, int64_t most,
                          sb_field_array *array);

/* The paths of a group's members, in the order of their names; none if it is no group. */
sb_status sb_hdf5_members(sb_pool *pool, const sb_hdf5 *file, const char *group, sb_strings *paths);

/* A dataset's count of axes, or -1 if the object is no dataset. */
int sb_hdf5_rank(const sb_hdf5 *file, const char *object);

#endif
