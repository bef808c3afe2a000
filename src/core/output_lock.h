/* Keeps two runs from writing one output. */
#ifndef SB_CORE_OUTPUT_LOCK_H
#define SB_CORE_OUTPUT_LOCK_H

#include "core/pool.h"

/* Local. Refuses `path` if a live run is writing it, and else holds it until `pool` is released.
 *
 * The lock is on a file of its own, PATH.lock.partial, since HDF5 and MPI-IO lock the output too
 * and on NFS would wait for ever. Where the file system has no locks, the run goes on unguarded. */
sb_status sb_lock_output(sb_pool *pool, const char *path);

/* Local. Whether a program holds a file locked for writing, as HDF5 does. */
bool sb_is_locked(const char *path);

#endif
