/* Growing strings, text files in any usual encoding, and numbers in text. */
#ifndef SB_CORE_TEXT_H
#define SB_CORE_TEXT_H

#include "core/pool.h"

#include <locale.h>
#include <string.h>

enum { SB_LINE_WIDTH = 96 };

/* Start from {.pool = pool}. If memory runs out the text stops growing and the pool has failed. */
typedef struct {
    sb_pool *pool;
    char *characters;
    int64_t length, capacity;
} sb_text;

void sb_append(sb_text *text, const char *format, ...) SB_PRINTF(2);

/* Appends a paragraph and a line end, breaking lines to fit a terminal. The line so far is
 * `column` long, and later ones are indented by `indent`. */
void sb_append_wrapped(sb_text *text, const char *paragraph, int column, int indent);

/* Never NULL. */
const char *sb_text_string(const sb_text *text);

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

/* Cuts white space from both ends, in place. */
char *sb_trim(char *text);

/* Whether all of `text`, spaces aside, is one finite number. */
bool sb_parse_number(const char *text, double *value);

/* How many single-letter slips lie between two words. */
int sb_edit_distance(const char *a, const char *b);

/* For the rest of the scope, this thread reads and writes numbers with a decimal point, whatever
 * locale the library's caller has chosen. */
#define SB_PLAIN_NUMBERS                                                                           \
    __attribute__((cleanup(sb_restore_locale), unused)) const locale_t callers_locale_ =           \
        sb_use_plain_locale()
locale_t sb_use_plain_locale(void);
void sb_restore_locale(const locale_t *earlier);

static inline size_t sb_count_digits(const char *text) { return strspn(text, "0123456789"); }

#endif
