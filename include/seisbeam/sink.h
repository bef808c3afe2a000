/* Where a job's results go: an HDF5 file or memory. Both hold the datasets that docs/files.md
 * lists. A sink takes one job, and is finished after it. Every call here is collective, but for
 * those that take values. */
#ifndef SEISBEAM_SINK_H
#define SEISBEAM_SINK_H

#include <seisbeam/context.h>
#include <seisbeam/types.h>

typedef struct sb_sink sb_sink;

/* An HDF5 file. It appears under its name, replacing any earlier one, only when finished. */
SB_API sb_status sb_sink_create_file(sb_context *context, const char *path, sb_sink **sink);

/* Keeps the datasets named in `paths`, whole on every rank, and discards the rest. The path "/"
 * keeps them all. */
SB_API sb_status sb_sink_create_memory(sb_context *context, sb_strings paths, sb_sink **sink);

SB_API sb_status sb_sink_finish(sb_context *context, sb_sink *sink);

/* A dataset of a finished memory sink, in row-major order, complex values as pairs. The sink owns
 * the values. */
SB_API sb_status sb_sink_values(sb_context *context, const sb_sink *sink, const char *path,
                                sb_numbers *values);

/* A dataset or an attribute. The sink owns all that it points to. */
typedef struct {
    const char *path;      /* of the dataset, or of the dataset or group that has the attribute */
    const char *attribute; /* its name; NULL for a dataset */
    const char *type;      /* "float32", "float64", "complex64", "complex128", "int64" or "text" */
    int64_t value_bytes;   /* of one value; text is UTF-8, padded with zeros to this length */
    const void *values;    /* in row-major order; NULL if the dataset was not kept */
    int64_t rank;          /* 0 for an attribute */
    int64_t shape[8];
    const char *axes[8]; /* the paths of the datasets that hold each axis's values */
} sb_item;

/* The datasets of a finished memory sink and then its attributes, counting from 0. False follows
 * the last. Rank 0's attributes are those that a file would hold. */
SB_API bool sb_sink_item(const sb_sink *sink, int64_t index, sb_item *item);

/* An unfinished file is removed. Accepts NULL. */
SB_API void sb_sink_destroy(sb_sink *sink);

#endif
