/* A stream whose file appears under its name only when it is whole. Every call is local. */
#ifndef SB_CORE_PARTIAL_FILE_H
#define SB_CORE_PARTIAL_FILE_H

#include "core/pool.h"

#include <stdio.h>

typedef struct {
    const char *option; /* that names the file, for messages: "-o" */
    const char *path, *partial;
    FILE *stream; /* its errors are sticky, and reported on closing */
} sb_partial_file;

/* Whether both paths exist, and lead to one file. */
bool sb_same_file(const char *a, const char *b);

/* Waits until what was written is on the disk; false, with errno, if it cannot be put there. */
bool sb_sync(int descriptor);

/* Renames a synced file, and syncs its folder, so that after a crash the name leads to the old file
 * or to the whole new one. False, with errno, if it fails. */
bool sb_rename_durably(const char *from, const char *to);

/* Refuses to replace one of the `inputs`. Releasing `pool` removes an unpublished file. */
sb_status sb_partial_open(sb_pool *pool, const char *option, const char *path, sb_strings inputs,
                          sb_partial_file **file);
sb_status sb_partial_close(sb_context *context, sb_partial_file *file);

/* Closes the file if it is open, and gives it its name. */
sb_status sb_partial_publish(sb_context *context, sb_partial_file *file);

#endif
