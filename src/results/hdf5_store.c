/* A sink in an HDF5 file.
 *
 * All ranks write the datasets together into PATH.partial. Rank 0 then reopens it alone to add the
 * attributes and dimension scales, whose variable-length values parallel HDF5 cannot write, and
 * syncs and renames it. */
#include "core/log.h"
#include "core/output_lock.h"
#include "core/partial_file.h"
#include "core/text.h"
#include "formats/hdf5.h"
#include "parallel/communicator.h"
#include "parallel/team.h"
#include "record/sink.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <hdf5_hl.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Room kept past the values for HDF5's own records, which it writes only on closing. */
enum { METADATA_BYTES = 1 << 18 };

typedef struct {
    const char *path, *partial;
    int descriptor; /* rank 0's, of the partial file, or -1 */
    bool renamed;
    sb_pool handles; /* the open file and its datasets */
    sb_pool lock;
    hid_t file, transfer;
    int64_t values_end;
} file_store;

static sb_status cannot_write(sb_context *context, const file_store *store, const char *cause)
{
    return SB_FAIL(context, SB_FAILED, "cannot write %s: %s", store->path, cause);
}

/* Collective. After a failed write, ranks that close a file together wait for each other at
 * different places, so it is then kept open until the program ends. */
static sb_status agree_on_write(sb_context *context, const file_store *store, herr_t outcome)
{
    SB_POOL(pool, context);
    const sb_status status = sb_agree(
        context, outcome >= 0 ? SB_OK : cannot_write(context, store, sb_hdf5_cause(&pool)));
    if (status != SB_OK && sb_ranks(context) > 1)
        H5Iinc_ref(store->file);
    return status;
}

/* MPI-IO and HDF5 do not fail cleanly when a disk fills under them, so space is claimed first. */
static sb_status reserve(sb_context *context, const file_store *store, int64_t end)
{
    struct rlimit size;
    if (getrlimit(RLIMIT_FSIZE, &size) == 0 && size.rlim_cur < (rlim_t)end)
        return cannot_write(context, store, "File too large for ulimit -f; raise that");
    if (store->descriptor < 0 ||
        fallocate(store->descriptor, FALLOC_FL_KEEP_SIZE, 0, end + METADATA_BYTES) == 0 ||
        errno == EOPNOTSUPP || errno == ENOSYS)
        return SB_OK;
    return SB_FAIL(context, SB_FAILED,
                   "cannot write %.1f MiB to %s: %s; free space or choose another -o",
                   (double)(end + METADATA_BYTES) / (1 << 20), store->path, strerror(errno));
}

static sb_status define(sb_context *context, sb_sink *sink, sb_entry *entry)
{
    SB_POOL(pool, context);
    file_store *store = sink->state;
    hsize_t shape[SB_MOST_AXES];
    for (int i = 0; i < entry->rank; i++)
        shape[i] = entry->shape[i];
    const int64_t bytes = sb_product(sb_entry_count(entry), sb_type_bytes(entry->type));
    SB_REQUIRE(context, bytes < INT64_MAX / 4, "%s would be too large to store", entry->path);
    hid_t *dataset = entry->stored = SB_NEW(&sink->pool, 1, hid_t);
    SB_TRY(sb_agree(context, dataset ? reserve(context, store, store->values_end + bytes)
                                     : sink->pool.status));

    const hid_t links = sb_hdf5_keep(&pool, H5Pcreate(H5P_LINK_CREATE));
    const hid_t layout = sb_hdf5_keep(&pool, H5Pcreate(H5P_DATASET_CREATE));
    const hid_t space = sb_hdf5_keep(&pool, H5Screate_simple(entry->rank, shape, NULL));
    H5Pset_create_intermediate_group(links, 1);
    H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
    *dataset = sb_hdf5_keep(&store->handles,
                            H5Dcreate2(store->file, entry->path, sb_hdf5_type(&pool, entry->type),
                                       space, links, layout, H5P_DEFAULT));
    if (*dataset < 0)
        return cannot_write(context, store, sb_hdf5_cause(&pool));
    if (bytes > 0)
        store->values_end = sb_max(store->values_end, (int64_t)H5Dget_offset(*dataset) + bytes);
    return SB_OK;
}

static sb_status write_box(sb_context *context, sb_sink *sink, const sb_entry *entry,
                           const sb_range *box, const void *values)
{
    SB_POOL(pool, context);
    const file_store *store = sink->state;
    if (sb_entry_count(entry) == 0)
        return SB_OK;
    static const sb_range nothing[SB_MOST_AXES];
    const hid_t dataset = *(hid_t *)entry->stored;
    const hid_t space = sb_hdf5_keep(&pool, H5Dget_space(dataset));
    const hid_t packed = sb_hdf5_select(&pool, space, entry->rank, box ? box : nothing);
    return agree_on_write(context, store,
                          H5Dwrite(dataset, sb_hdf5_type(&pool, entry->type), packed, space,
                                   store->transfer, box ? values : nothing));
}

static bool write_attribute(sb_pool *pool, hid_t file, const sb_attribute *attribute)
{
    if (H5Aexists_by_name(file, attribute->path, attribute->name, H5P_DEFAULT) > 0)
        return true; /* a newer value stands */
    const hid_t type = sb_hdf5_type(pool, attribute->type);
    if (attribute->type == SB_STRING)
        H5Tset_size(type, H5T_VARIABLE); /* which h5py reads as str, not bytes */
    const hid_t space = sb_hdf5_keep(pool, H5Screate(H5S_SCALAR));
    const hid_t id =
        sb_hdf5_keep(pool, H5Acreate_by_name(file, attribute->path, attribute->name, type, space,
                                             H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    return id >= 0 && H5Awrite(id, type, &attribute->value) >= 0;
}

static bool link_scales(sb_pool *pool, hid_t file, const sb_entry *entry)
{
    const hid_t dataset = sb_hdf5_keep(pool, H5Dopen2(file, entry->path, H5P_DEFAULT));
    if (entry->is_axis)
        return H5DSset_scale(dataset, entry->path + 1) >= 0;
    for (int i = 0; i < entry->rank; i++) {
        const hid_t scale = sb_hdf5_keep(pool, H5Dopen2(file, entry->axes[i]->path, H5P_DEFAULT));
        if (H5DSattach_scale(dataset, scale, i) < 0)
            return false;
    }
    return true;
}

static sb_status annotate(sb_context *context, const sb_sink *sink)
{
    SB_POOL(pool, context);
    const file_store *store = sink->state;
    sb_hdf5_silence(&pool);
    const hid_t file =
        sb_hdf5_keep(&pool, H5Fopen(store->partial, H5F_ACC_RDWR, sb_hdf5_unlocked(&pool)));
    bool written = file >= 0;
    for (const sb_attribute *next = sink->attributes; next && written; next = next->older)
        written = write_attribute(&pool, file, next);
    for (const sb_entry *next = sink->entries; next && written; next = next->older)
        written = link_scales(&pool, file, next);
    if (!written || H5Fflush(file, H5F_SCOPE_GLOBAL) < 0)
        return cannot_write(context, store, sb_hdf5_cause(&pool));
    return SB_OK;
}

static sb_status finish(sb_context *context, sb_sink *sink)
{
    file_store *store = sink->state;
    /* This also syncs what each node has written. A file that fails to close cannot be touched
     * again, so failures are sought here. */
    SB_TRY(agree_on_write(context, store, H5Fflush(store->file, H5F_SCOPE_GLOBAL)));
    sb_pool_release(&store->handles);
    SB_TRY(sb_agree(context, SB_OK)); /* every rank has closed it */
    if (sb_rank(context) != 0)
        return SB_OK;
    SB_TRY(annotate(context, sink));
    struct stat whole; /* truncating to its own size gives back the spare room */
    if (fstat(store->descriptor, &whole) != 0 || ftruncate(store->descriptor, whole.st_size) != 0 ||
        !sb_sync(store->descriptor) || !sb_rename_durably(store->partial, store->path))
        return cannot_write(context, store, strerror(errno));
    store->renamed = true;
    return SB_OK;
}

static void abandon(void *state)
{
    file_store *store = state;
    sb_pool_release(&store->handles);
    if (store->descriptor >= 0 && !store->renamed)
        unlink(store->partial);
    if (store->descriptor >= 0)
        close(store->descriptor);
    sb_pool_release(&store->lock);
}

/* Takes the partial file, which a killed run may have left, unless a live run is writing it. */
static sb_status claim(sb_context *context, file_store *store)
{
    struct stat existing;
    SB_REQUIRE(context, stat(store->path, &existing) != 0 || S_ISREG(existing.st_mode),
               "cannot write %s: it is not a regular file; give -o a file's name", store->path);
    SB_TRY(sb_lock_output(&store->lock, store->path));
    store->descriptor = open(store->partial, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    SB_REQUIRE(context, store->descriptor >= 0, "cannot write %s: %s; choose another -o",
               store->path, strerror(errno));
    return reserve(context, store, 0);
}

/* ROMIO takes all before a colon for the name of a file system, so it must never see one. */
static const char *partial_name(sb_pool *pool, const char *path)
{
    sb_text name = {.pool = pool};
    for (const char *at = path, *own = basename(path); *at; at++)
        sb_append(&name, *at == ':' && at >= own ? "%%3A" : "%c", *at);
    sb_append(&name, ".partial");
    return sb_text_string(&name);
}

static void close_folder(void *folder) { closedir(folder); }

/* A folder with a colon in its path is reached through a descriptor. */
static sb_status name_for_mpi(sb_context *context, file_store *store, const char **name)
{
    sb_pool *pool = &store->handles;
    const char *own = basename(store->partial);
    if (sb_ranks(context) == 1 || !strchr(store->partial, ':'))
        return SB_OK;
    const char *path = sb_format(pool, "%.*s", (int)(own - store->partial), store->partial);
    DIR *folder = path ? opendir(path) : NULL;
    if (!folder)
        return cannot_write(context, store, strerror(errno));
    *name = sb_format(pool, "/proc/self/fd/%d/%s", dirfd(folder), own);
    SB_TRY(sb_defer(pool, close_folder, folder));
    return pool->status;
}

static sb_status open_file(sb_context *context, sb_sink *sink, const void *path)
{
    SB_TIMED(context, SB_STAGE_OPEN);
    SB_REQUIRE(context, path && *(const char *)path, "the output has no name: give one with -o");
    file_store *store = sink->state = SB_NEW(&sink->pool, 1, file_store);
    if (store) {
        *store = (file_store){.path = sb_format(&sink->pool, "%s", (const char *)path),
                              .partial = partial_name(&sink->pool, path),
                              .descriptor = -1,
                              .handles = {.context = context},
                              .lock = {.context = context},
                              .transfer = H5P_DEFAULT};
        sink->path = store->path;
        sb_defer(&sink->pool, abandon, store);
    }
    SB_TRY(sb_agree(context, store ? sink->pool.status : SB_FAILED));
    SB_TRY(sb_agree(context, sb_rank(context) == 0 ? claim(context, store) : SB_OK));

    const char *name = store->partial;
    SB_TRY(sb_agree(context, name_for_mpi(context, store, &name)));
    sb_hdf5_silence(&store->handles);
    const hid_t access = sb_hdf5_unlocked(&store->handles);
    if (sb_ranks(context) > 1) {
        store->transfer = sb_hdf5_keep(&store->handles, H5Pcreate(H5P_DATASET_XFER));
        H5Pset_dxpl_mpio(store->transfer, H5FD_MPIO_COLLECTIVE);
        H5Pset_fapl_mpio(access, sb_communicator(context), MPI_INFO_NULL);
    }
    store->file =
        sb_hdf5_keep(&store->handles, H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access));
    return store->file >= 0 ? SB_OK : cannot_write(context, store, sb_hdf5_cause(&sink->pool));
}

sb_status sb_sink_create_file(sb_context *context, const char *path, sb_sink **sink)
{
    static const sb_store file = {define, write_box, finish};
    return sb_sink_create(context, &file, open_file, path, sink);
}
