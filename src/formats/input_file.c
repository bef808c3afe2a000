#include "formats/format.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void close_descriptor(void *descriptor) { close(*(int *)descriptor); }

sb_status sb_input_file_open(sb_pool *pool, const char *path, const sb_input_options *options,
                             sb_input_file *file)
{
    sb_context *context = pool->context;
    struct stat facts;
    int *descriptor = SB_NEW(pool, 1, int);
    SB_TRY(pool->status);
    /* Without O_NONBLOCK, a named pipe would wait here for a writer. */
    *descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    SB_REQUIRE(context, *descriptor >= 0, "cannot read %s: %s", path, strerror(errno));
    SB_TRY(sb_defer(pool, close_descriptor, descriptor));
    SB_REQUIRE(context, fstat(*descriptor, &facts) == 0 && S_ISREG(facts.st_mode),
               "%s is not a plain file, and samples are read more than once: save it first", path);
    *file = (sb_input_file){context, pool, options, path, facts.st_size, *descriptor, NULL};
    return SB_OK;
}

sb_status sb_input_file_read(const sb_input_file *file, int64_t offset, int64_t count, void *bytes)
{
    for (int64_t done = 0; done < count;) {
        const ssize_t got =
            pread(file->descriptor, (char *)bytes + done, count - done, offset + done);
        SB_REQUIRE(file->context, got >= 0 || errno == EINTR,
                   "cannot read %s at byte %" PRId64 ": %s", file->path, offset + done,
                   strerror(errno));
        SB_REQUIRE(file->context, got != 0,
                   "%s is cut short: it has %" PRId64 " bytes, and needs %" PRId64
                   " from byte %" PRId64 "; fetch it again",
                   file->path, file->bytes, count, offset);
        done += sb_max(got, 0);
    }
    return SB_OK;
}
