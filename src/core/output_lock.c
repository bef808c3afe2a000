#include "core/output_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const char *name;
    int descriptor;
} lock;

static void release(void *held)
{
    const lock *own = held;
    unlink(own->name);
    close(own->descriptor);
}

/* False if a run that has just ended removed the file after this one had opened it. */
static bool has_its_name(const lock *own)
{
    struct stat held, named;
    return fstat(own->descriptor, &held) == 0 && stat(own->name, &named) == 0 &&
           held.st_ino == named.st_ino;
}

sb_status sb_lock_output(sb_pool *pool, const char *path)
{
    lock *own = SB_NEW(pool, 1, lock);
    const char *name = sb_format(pool, "%s.lock.partial", path);
    SB_TRY(pool->status);
    *own = (lock){name, open(name, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666)};
    SB_REQUIRE(pool->context, own->descriptor >= 0, "cannot write %s: %s; choose another -o", path,
               strerror(errno));
    if (flock(own->descriptor, LOCK_EX | LOCK_NB) == 0 ? has_its_name(own) : errno != EWOULDBLOCK)
        return sb_defer(pool, release, own);
    close(own->descriptor);
    return SB_FAIL(pool->context, SB_INVALID,
                   "another run is writing %s: wait for it, or choose another -o", path);
}

bool sb_is_locked(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    const bool locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(descriptor);
    return locked;
}
