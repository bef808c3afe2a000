#include "core/text.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { LONGEST_WORD = 63 };

static char *make_room(sb_text *text, int64_t more)
{
    char *grown =
        sb_grow(text->pool, text->characters, &text->capacity, text->length + more + 1, 1);
    if (!grown)
        return NULL;
    text->characters = grown;
    return grown + text->length;
}

locale_t sb_use_plain_locale(void)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    return plain ? uselocale(plain) : NULL;
}

void sb_restore_locale(const locale_t *earlier)
{
    if (*earlier)
        freelocale(uselocale(*earlier));
}

void sb_append(sb_text *text, const char *format, ...)
{
    SB_PLAIN_NUMBERS;
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *end = length < 0 ? NULL : make_room(text, length);
    if (!end)
        return;
    va_start(arguments, format);
    text->length += vsnprintf(end, (size_t)length + 1, format, arguments);
    va_end(arguments);
}

void sb_append_wrapped(sb_text *text, const char *paragraph, int column, int indent)
{
    for (bool first = true; *paragraph; first = false) {
        const int word = (int)strcspn(paragraph, " ");
        if (!first && column + 1 + word > SB_LINE_WIDTH) {
            sb_append(text, "\n%*s", indent, "");
            column = indent;
        } else if (!first) {
            sb_append(text, " ");
            column++;
        }
        sb_append(text, "%.*s", word, paragraph);
        column += word;
        paragraph += word + strspn(paragraph + word, " ");
    }
    sb_append(text, "\n");
}

const char *sb_text_string(const sb_text *text) { return text->characters ? text->characters : ""; }

char *sb_trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}

bool sb_parse_number(const char *text, double *value)
{
    char *end = NULL;
    SB_PLAIN_NUMBERS;
    *value = strtod(text, &end);
    return end != text && end[strspn(end, " \t\n")] == '\0' && isfinite(*value);
}

int sb_edit_distance(const char *a, const char *b)
{
    const int rows = (int)strnlen(a, LONGEST_WORD), columns = (int)strnlen(b, LONGEST_WORD);
    int cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int64_t least = sb_min(cost[i - 1][j], cost[i][j - 1]) + 1;
            least = sb_min(least, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                least = sb_min(least, cost[i - 2][j - 2] + 1);
            cost[i][j] = (int)least;
        }
    return cost[rows][columns];
}
