/* Growing strings, and numbers in text. */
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
