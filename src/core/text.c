#include "core/text.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    LARGEST_TEXT_FILE = 1 << 30,
    LONGEST_LINE = 1 << 20,
    READ_BYTES = 1 << 16,
    LONGEST_WORD = 63
};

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

bool sb_is_utf8(const void *text, int64_t count)
{
    const unsigned char *bytes = text;
    for (int64_t i = 0; i < count;) {
        const unsigned lead = bytes[i++];
        if (lead < 0x80)
            continue;
        if (lead < 0xC2 || lead > 0xF4 || i == count)
            return false;
        /* These leads also spell overlong forms, surrogates and codes past the last. */
        if ((lead == 0xE0 && bytes[i] < 0xA0) || (lead == 0xED && bytes[i] > 0x9F) ||
            (lead == 0xF0 && bytes[i] < 0x90) || (lead == 0xF4 && bytes[i] > 0x8F))
            return false;
        for (int more = 1 + (lead >= 0xE0) + (lead >= 0xF0); more > 0; more--)
            if (i == count || (bytes[i++] & 0xC0) != 0x80)
                return false;
    }
    return true;
}

static char *put_utf8(char *out, unsigned code)
{
    if (code >= 0xD800 && code < 0xE000) /* half of a UTF-16 pair: never part of a name or number */
        code = 0xFFFD;
    if (code >= 0x800) {
        *out++ = (char)(0xE0 | code >> 12);
        *out++ = (char)(0x80 | (code >> 6 & 0x3F));
    } else if (code >= 0x80) {
        *out++ = (char)(0xC0 | code >> 6);
    }
    *out++ = (char)(code >= 0x80 ? 0x80 | (code & 0x3F) : code);
    return out;
}

sb_status sb_decode_text(sb_pool *pool, const char *name, const void *bytes, int64_t count,
                         char **text)
{
    const unsigned char *in = bytes;
    SB_REQUIRE(pool->context,
               count < 4 ||
                   (memcmp(in, "PK\3\4", 4) != 0 && memcmp(in, "\xD0\xCF\x11\xE0", 4) != 0),
               "%s is a workbook or an archive, not text: save it as CSV, or unpack it", name);
    const bool little = count >= 2 && ((in[0] == 0xFF && in[1] == 0xFE) || (in[0] && !in[1]));
    const bool big = count >= 2 && ((in[0] == 0xFE && in[1] == 0xFF) || (!in[0] && in[1]));
    const int width = little || big ? 2 : 1;
    const bool utf8 = width == 1 && sb_is_utf8(in, count);
    char *out = *text = SB_NEW(pool, char, 2 * count + 1);
    SB_TRY(pool->status);
    unsigned previous = 0;
    const int64_t mark = count >= 3 && memcmp(in, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    for (int64_t i = mark; i + width <= count; i += width) {
        const unsigned code = width == 1 ? in[i] : in[i + big] | (unsigned)in[i + little] << 8;
        SB_REQUIRE(pool->context, code != 0, "%s is not text: it has a zero at byte %lld", name,
                   (long long)i);
        if (code == '\r')
            *out++ = '\n';
        else if (code != 0xFEFF && !(code == '\n' && previous == '\r')) {
            if (utf8)
                *out++ = (char)code;
            else
                out = put_utf8(out, code);
        }
        previous = code;
    }
    return SB_OK;
}

static void close_file(void *file) { fclose(file); }

sb_status sb_read_text(sb_pool *pool, const char *path, char **text)
{
    SB_POOL(scratch, pool->context);
    FILE *file = fopen(path, "rb");
    SB_REQUIRE(pool->context, file, "cannot read %s: %s", path, strerror(errno));
    SB_TRY(sb_defer(&scratch, close_file, file));
    sb_text raw = {.pool = &scratch};
    struct stat facts;
    const int64_t size = fstat(fileno(file), &facts) == 0 ? facts.st_size : 0;
    while (!feof(file)) {
        char *end = make_room(&raw, READ_BYTES);
        SB_TRY(scratch.status);
        raw.length += (int64_t)fread(end, 1, READ_BYTES, file);
        SB_REQUIRE(pool->context, !ferror(file), "cannot read %s: %s", path, strerror(errno));
        SB_REQUIRE(pool->context, sb_max(size, raw.length) <= LARGEST_TEXT_FILE,
                   "%s is over 1 GiB, too large for a text file", path);
    }
    return sb_decode_text(pool, path, sb_text_string(&raw), raw.length, text);
}

sb_status sb_check_lines(sb_context *context, const char *name, const char *text)
{
    for (long long line = 1; *text; line++) {
        const size_t length = strcspn(text, "\n");
        SB_REQUIRE(context, length <= LONGEST_LINE,
                   "%s, line %lld: this line is over 1 MiB long: break it, or see that the file is "
                   "the right one",
                   name, line);
        text += length + (text[length] == '\n');
    }
    return SB_OK;
}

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
