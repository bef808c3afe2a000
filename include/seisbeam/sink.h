/* Where a job's results go: an HDF5 file or memory. Both hold the datasets that docs/files.md
 * lists. A sink takes one job, and is finished after it. Every call here is collective. */
#ifndef SEISBEAM_SINK_H
#define SEISBEAM_SINK_H

#include <seisbeam/context.h>
#include <seisbeam/types.h>

typedef struct sb_sink sb_sink;

/* An HDF5 file. It appears under its name, replacing any earlier one, only when finished. */
SB_API sb_status sb_sink_create_file(sb_context *context, const char *path, sb_sink **sink);

/* Keeps the numeric datasets named in `paths`, whole on every rank, and discards the rest. */
SB_API sb_status sb_sink_create_memory(sb_context *context, sb_strings paths, sb_sink **sink);

SB_API sb_status sb_sink_finish(sb_context *context, sb_sink *sink);

/* A dataset of a finished memory sink, in row-major order, complex values as pairs. The sink owns
 * the values. */
SB_API sb_status sb_sink_values(sb_context *context, const sb_sink *sink, const char *path,
                                sb_numbers *values);

/* An unfinished file is removed. Accepts NULL. */
SB_API void sb_sink_destroy(sb_sink *sink);

#endif
