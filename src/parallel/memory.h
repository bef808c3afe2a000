/* How much memory a rank may use. */
#ifndef SB_PARALLEL_MEMORY_H
#define SB_PARALLEL_MEMORY_H

#include "core/pool.h"

/* Collective. Bytes per rank, the same on all: the user's limit, or a safe share of what the node,
 * its cgroup, Slurm and ulimit allow. */
int64_t sb_memory_limit(sb_context *context);

/* Collective. The limit is split: a source may keep an eighth of it for decoded samples, an eighth
 * is left for MPI, HDF5 and BLAS, and a job plans its chunks and batches within the rest. */
int64_t sb_source_memory(sb_context *context);
int64_t sb_job_memory(sb_context *context);

/* Local. Whether each of so many ranks keeps its channels of a record in the `source_memory`,
 * though it could read them again as they are. Many ranks do, if they fit, to spare the storage
 * that they share. */
bool sb_ranks_keep_record(int ranks, int64_t channels, int64_t samples, int64_t source_memory);

/* The limit that leaves a job so many bytes. */
int64_t sb_limit_for_job(int64_t bytes);

/* Collective. Refuses `task` if it needs more than sb_job_memory, naming the limit that would do.
 */
sb_status sb_require_memory(sb_context *context, const char *task, int64_t bytes);

/* Collective. The same, and then takes the bytes from sb_job_memory until `pool` is released. */
sb_status sb_reserve_memory(sb_pool *pool, const char *task, int64_t bytes);

#endif
