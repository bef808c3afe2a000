#include "core/partial_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool sb_same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool sb_sync(int descriptor)
{
    return fsync(descriptor) == 0 || errno == EINVAL || errno == ENOSYS || errno == EOPNOTSUPP;
}

bool sb_rename_durably(const char *from, const char *to)
{
    char folder[PATH_MAX];
    if (rename(from, to) != 0)
        return false;
    snprintf(folder, sizeof folder, "%.*s.", (int)(basename(to) - to), to);
    const int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) { /* a folder may be writable without being readable */
        fsync(descriptor);
        close(descriptor);
    }
    return true;
}

static sb_status check_replaceable(sb_context *context, const char *option, const char *path,
                                   sb_strings inputs)
{
    struct stat old;
    if (stat(path, &old) != 0)
        return SB_OK;
    SB_REQUIRE(context, S_ISREG(old.st_mode),
               "cannot write %s: it is not a regular file; give %s a file's name", path, option);
    for (int64_t i = 0; i < inputs.count; i++)
        SB_REQUIRE(context, !sb_same_file(inputs.items[i], path),
                   "%s would replace an input: choose another %s", path, option);
    return SB_OK;
}

static void abandon(void *object)
{
    const sb_partial_file *file = object;
    if (file->stream)
        fclose(file->stream);
    unlink(file->partial);
}

sb_status sb_partial_open(sb_pool *pool, const char *option, const char *path, sb_strings inputs,
                          sb_partial_file **file)
{
    SB_TRY(check_replaceable(pool->context, option, path, inputs));
    const char *partial = sb_format(pool, "%s.%d.partial", path, (int)getpid());
    sb_partial_file *made = *file = SB_NEW(pool, 1, sb_partial_file);
    SB_TRY(pool->status);
    *made = (sb_partial_file){option, path, partial, fopen(partial, "wx")};
    SB_REQUIRE(pool->context, made->stream, "cannot write %s: %s; choose another %s", path,
               strerror(errno), option);
    return sb_defer(pool, abandon, made);
}

sb_status sb_partial_close(sb_context *context, sb_partial_file *file)
{
    const bool failed =
        fflush(file->stream) != 0 || ferror(file->stream) || !sb_sync(fileno(file->stream));
    const bool closed = fclose(file->stream) == 0;
    file->stream = NULL;
    if (failed || !closed)
        return SB_FAIL(context, SB_FAILED, "cannot write %s: %s; free space or choose another %s",
                       file->path, strerror(errno), file->option);
    return SB_OK;
}

sb_status sb_partial_publish(sb_context *context, sb_partial_file *file)
{
    if (file->stream)
        SB_TRY(sb_partial_close(context, file));
    if (!sb_rename_durably(file->partial, file->path))
        return SB_FAIL(context, SB_FAILED, "cannot write %s: %s", file->path, strerror(errno));
    return SB_OK;
}
