/* Reading whole files, and text in any usual encoding. */
#ifndef SB_CORE_TEXT_FILE_H
#define SB_CORE_TEXT_FILE_H

#include "core/text.h"

bool sb_is_utf8(const char *text);

/* The encoding that libmagic finds in some bytes, by iconv's name. NULL if the pool has failed. */
const char *sb_text_encoding(sb_pool *pool, const void *bytes, int64_t count);

/* The bytes as UTF-8 with "\n" line ends. All text but XML is decoded here. `name` is for messages.
 */
sb_status sb_decode_text(sb_pool *pool, const char *name, const void *bytes, int64_t count,
                         char **text);

/* Bytes that stand in for a file while a job runs. */
typedef struct sb_contents {
    const struct sb_contents *older;
    const char *path, *bytes;
    int64_t count;
} sb_contents;

/* Those that stand in for this path, or NULL. */
const sb_contents *sb_find_contents(const sb_context *context, const char *path);

/* Local. A whole file: its bytes as they are, or decoded. */
sb_status sb_read_file(sb_pool *pool, const char *path, sb_text *raw);
sb_status sb_read_text(sb_pool *pool, const char *path, char **text);

/* Refuses a line of over 1 MiB, which no table or job file has. */
sb_status sb_check_lines(sb_context *context, const char *name, const char *text);

#endif
