#include "formats/hdf5.h"

#include "core/output_lock.h"
#include "core/text_file.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CAUSE_BYTES = 320 };

static void close_id(void *id)
{
    if (H5Iis_valid(*(hid_t *)id) > 0)
        H5Idec_ref(*(hid_t *)id);
}

hid_t sb_hdf5_keep(sb_pool *pool, hid_t id)
{
    if (id < 0)
        return id;
    hid_t *kept = SB_NEW(pool, 1, hid_t);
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
    error_printer *saved = SB_NEW(pool, 1, error_printer);
    if (saved && H5Eget_auto2(H5E_DEFAULT, &saved->print, &saved->data) >= 0 && saved->print &&
        sb_defer(pool, restore_printer, saved) == SB_OK)
        H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

static bool explain_filter(const char *description, char *cause)
{
    char name[48] = "an unnamed filter";
    if (!strstr(description, "filter") || !strstr(description, "not registered"))
        return false;
    if (sscanf(description, "required filter '%47[^';]", name) == 1)
        for (char *letter = name; *letter; letter++)
            *letter = (char)toupper((unsigned char)*letter);
    snprintf(
        cause, CAUSE_BYTES,
        "it is compressed with %s, which this HDF5 lacks: set HDF5_PLUGIN_PATH to a folder with "
        "that plugin, or write the file again with gzip compression, as h5py can",
        name);
    return true;
}

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *error, void *cause)
{
    /* Failed system calls come with a dump of their arguments; the system's words are enough. */
    static const char marker[] = "error message = '";
    const char *quoted = strstr(error->desc, marker);
    const char *text = quoted ? quoted + strlen(marker) : error->desc;
    /* Within a missing filter lies only the search for its plugin, which would hide it. */
    if (!explain_filter(error->desc, cause) && depth == 0)
        snprintf(cause, CAUSE_BYTES, "%.*s", (int)strcspn(text, quoted ? "'" : "\n"), text);
    return 0;
}

const char *sb_hdf5_cause(sb_pool *pool)
{
    char *cause = SB_NEW(pool, CAUSE_BYTES, char);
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

void sb_hdf5_prepare_program(bool before_mpi)
{
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", true); /* the only way before version 1.10.7 */
    H5dont_atexit();
    if (before_mpi) /* or else HDF5 would clean up in MPI_Finalize */
        H5open();
}

hid_t sb_hdf5_unlocked(sb_pool *pool)
{
    const hid_t access = sb_hdf5_keep(pool, H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    H5Pset_file_locking(access, false, true);
#endif
    return access;
}

static sb_status open_file(sb_pool *pool, hid_t properties, sb_hdf5 *file)
{
    file->id = sb_hdf5_keep(pool, H5Fopen(file->path, H5F_ACC_RDONLY, properties));
    if (file->id >= 0)
        return SB_OK;
    const char *cause = sb_hdf5_cause(pool);
    /* HDF5 opens a file that the library's caller has open only with the caller's locking. */
    if (strstr(cause, "locking") &&
        (file->id = sb_hdf5_keep(pool, H5Fopen(file->path, H5F_ACC_RDONLY, H5P_DEFAULT))) >= 0)
        return SB_OK;
    SB_REQUIRE(pool->context, !sb_is_locked(file->path),
               "%s is locked by another program, and cannot be read (%s): wait until that has "
               "closed it",
               file->path, cause);
    SB_REQUIRE(pool->context, !strstr(cause, "open for write"),
               "%s is being written by another program, or was never closed: wait for it, or run "
               "h5clear -s on it",
               file->path);
    return SB_FAIL(pool->context, SB_INVALID,
                   "%s is not a whole HDF5 file (%s): fetch or make it again", file->path, cause);
}

sb_status sb_hdf5_open(sb_pool *pool, const char *path, sb_hdf5 *file)
{
    sb_context *context = pool->context;
    const sb_contents *given = sb_find_contents(context, path);
    SB_REQUIRE(context, given || access(path, R_OK) == 0, "cannot read %s: %s", path,
               strerror(errno));
    sb_hdf5_silence(pool);
    const hid_t properties = sb_hdf5_unlocked(pool);
    if (given && H5Pset_fapl_core(properties, 1, false) >= 0)
        H5Pset_file_image(properties, (void *)given->bytes, given->count);
    *file = (sb_hdf5){context, sb_format(pool, "%s", path)};
    SB_TRY(pool->status);
    SB_TRY(open_file(pool, properties, file));
    double version = 1;
    SB_TRY(sb_hdf5_any_number(file, "/", "format_version", &version));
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
