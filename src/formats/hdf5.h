/* Reading HDF5, on one rank, with messages that name the file and the object. */
#ifndef SB_FORMATS_HDF5_H
#define SB_FORMATS_HDF5_H

#include "record/sink.h"

#include <hdf5.h>

/* For a program's start; a library must leave these choices to its caller. It turns off HDF5's
 * locks, and its clean-up at exit, which crashes on a file that could not be written. */
void sb_hdf5_prepare_program(bool before_mpi);

/* Properties of access without locks, which many of a cluster's file systems refuse. */
hid_t sb_hdf5_unlocked(sb_pool *pool);

/* Has `pool` close an HDF5 identifier of any kind, and returns it; negative if it is not valid. */
hid_t sb_hdf5_keep(sb_pool *pool, hid_t id);

/* Stops HDF5 printing its errors until `pool` is released. */
void sb_hdf5_silence(sb_pool *pool);

/* The innermost cause of HDF5's last failure. Ask before any other HDF5 call. */
const char *sb_hdf5_cause(sb_pool *pool);

/* The type in memory, which is also the type that is stored. */
hid_t sb_hdf5_type(sb_pool *pool, sb_type type);

typedef struct {
    sb_context *context;
    const char *path;
    hid_t id;
} sb_hdf5;

/* Opens a file until `pool` is released, and refuses a newer format version. */
sb_status sb_hdf5_open(sb_pool *pool, const char *path, sb_hdf5 *file);

bool sb_hdf5_has(const sb_hdf5 *file, const char *object);
bool sb_hdf5_has_attribute(const sb_hdf5 *file, const char *object, const char *name);

/* The shape of a dataset, which must have `rank` axes. */
sb_status sb_hdf5_shape(const sb_hdf5 *file, const char *dataset, int rank, int64_t *shape);

/* Reads a box of a dataset of `rank` axes, converted to `type` and packed. Strings may be stored
 * with a fixed or a variable length. */
sb_status sb_hdf5_read(const sb_hdf5 *file, const char *dataset, int rank, const sb_range *box,
                       sb_type type, void *values);

/* The same into a new array in `pool`. `values` is the address of a pointer of the type's. */
sb_status sb_hdf5_load(sb_pool *pool, const sb_hdf5 *file, const char *dataset, int rank,
                       const sb_range *box, sb_type type, void *values);

/* Selects a box in a dataset's space, and returns the space of its packed values. */
hid_t sb_hdf5_select(sb_pool *pool, hid_t space, int rank, const sb_range *box);

/* Attributes that hold one value; of several strings, the first is taken. If `name` is NULL, the
 * object is itself a dataset of that kind. */
sb_status sb_hdf5_number(const sb_hdf5 *file, const char *object, const char *name, double *number);
sb_status sb_hdf5_integer(const sb_hdf5 *file, const char *object, const char *name,
                          int64_t *number);
sb_status sb_hdf5_text(sb_pool *pool, const sb_hdf5 *file, const char *object, const char *name,
                       const char **text);

/* The same for attributes that may be absent, which leaves the value as it was. */
sb_status sb_hdf5_any_number(const sb_hdf5 *file, const char *object, const char *name,
                             double *number);
sb_status sb_hdf5_any_text(sb_pool *pool, const sb_hdf5 *file, const char *object, const char *name,
                           const char **text);

#endif
