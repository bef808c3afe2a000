/* A library to preload, which makes a local file system behave as a cluster's may. FILE_SYSTEM is:
 *
 *     nfs        flock becomes a lock on all of a file's bytes, as Linux makes it on NFS
 *     no-locks   flock fails, as on Lustre without that option
 *     quota      space cannot be reserved, and writes past 100 kB of a file fail
 *     no-sync    fsync fails
 *     no-rename  no file can be given the name out.h5
 *     traced     each fsync and rename is logged in the file "trace" */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

enum { QUOTA_BYTES = 100000 };

static bool is(const char *kind)
{
    const char *chosen = getenv("FILE_SYSTEM");
    return chosen && strcmp(chosen, kind) == 0;
}

static int fail(int cause)
{
    errno = cause;
    return -1;
}

typedef struct {
    char text[4096];
} path;

static path path_of(int descriptor)
{
    char link[64];
    path found = {""};
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return readlink(link, found.text, sizeof found.text - 1) < 0 ? (path){""} : found;
}

static bool is_over_quota(int descriptor, off_t end)
{
    return is("quota") && end > QUOTA_BYTES && strstr(path_of(descriptor).text, ".partial");
}

static void trace(const char *call, const char *name)
{
    FILE *log = is("traced") ? fopen("trace", "a") : NULL;
    if (log) {
        fprintf(log, "%s %s\n", call, name);
        fclose(log);
    }
}

int flock(int fd, int operation)
{
    if (!is("nfs"))
        return is("no-locks") ? fail(ENOLCK) : REAL(flock)(fd, operation);
    const int type = operation & LOCK_EX ? F_WRLCK : operation & LOCK_SH ? F_RDLCK : F_UNLCK;
    return fcntl(fd, operation & LOCK_NB ? F_OFD_SETLK : F_OFD_SETLKW,
                 &(struct flock){.l_type = (short)type});
}

int fallocate(int fd, int mode, off_t offset, off_t len)
{
    return is("quota") ? fail(EOPNOTSUPP) : REAL(fallocate)(fd, mode, offset, len);
}

int ftruncate(int fd, off_t length)
{
    return is_over_quota(fd, length) ? fail(EDQUOT) : REAL(ftruncate)(fd, length);
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset)
{
    return is_over_quota(fd, offset + (off_t)n) ? fail(EDQUOT) : REAL(pwrite)(fd, buf, n, offset);
}

/* On x86-64 and the like these are the same functions, under the names that HDF5 links to. */
__typeof__(ftruncate64) ftruncate64 __attribute__((alias("ftruncate")));
__typeof__(pwrite64) pwrite64 __attribute__((alias("pwrite")));

int fsync(int fd)
{
    trace("sync", path_of(fd).text);
    return is("no-sync") ? fail(EIO) : REAL(fsync)(fd);
}

int rename(const char *old, const char *new)
{
    trace("rename", old);
    return is("no-rename") && strcmp(new, "out.h5") == 0 ? fail(EIO) : REAL(rename)(old, new);
}
