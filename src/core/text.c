#include "core/text.h"

#include "core/context.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <locale.h>
#include <magic.h>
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

/* Returns the bytes written, or -1. A character that is cut off at the end is left out. */
static int64_t to_utf8(const char *encoding, const void *bytes, size_t count, char *out,
                       size_t room)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return -1;
    char *in = (char *)bytes, *end = out;
    const bool sound = iconv(converter, &in, &count, &end, &room) != (size_t)-1 || errno == EINVAL;
    iconv_close(converter);
    return sound ? end - out : -1;
}

bool sb_is_utf8(const char *text)
{
    const size_t length = strlen(text);
    char *copy = malloc(length + 1);
    const bool valid = copy && to_utf8("UTF-8", text, length, copy, length) == (int64_t)length;
    free(copy);
    return valid;
}

const char *sb_text_encoding(sb_pool *pool, const void *bytes, int64_t count)
{
    magic_t magic = magic_open(MAGIC_MIME_ENCODING | MAGIC_NO_CHECK_SOFT | MAGIC_NO_CHECK_CDF);
    magic_load(magic, "/dev/null"); /* Encodings need no database of file types. */
#ifdef MAGIC_PARAM_ENCODING_MAX
    magic_setparam(magic, MAGIC_PARAM_ENCODING_MAX, &(size_t){count});
#endif
    const char *name = magic_buffer(magic, bytes, count);
    /* libmagic's three names for text of one byte to a letter are not all known to iconv. */
    name = sb_format(pool, "%s", name && strncmp(name, "utf-", 4) == 0 ? name : "iso-8859-1");
    magic_close(magic);
    return name;
}

sb_status sb_decode_text(sb_pool *pool, const char *name, const void *bytes, int64_t count,
                         char **text)
{
    SB_REQUIRE(pool->context,
               count < 4 ||
                   (memcmp(bytes, "PK\3\4", 4) != 0 && memcmp(bytes, "\xD0\xCF\x11\xE0", 4) != 0),
               "%s is a workbook or an archive, not text: save it as CSV, or unpack it", name);
    const char *encoding = sb_text_encoding(pool, bytes, count);
    char *out = *text = SB_NEW(pool, 2 * count + 1, char);
    SB_TRY(pool->status);
    const int64_t length = to_utf8(encoding, bytes, count, out, 2 * count);
    SB_REQUIRE(pool->context, length >= 0, "%s is not valid %s: save it as UTF-8", name, encoding);
    SB_REQUIRE(pool->context, (int64_t)strlen(out) == length,
               "%s is not text, or is UTF-16 without a byte-order mark: it has a zero at byte %zu. "
               "Save text as UTF-8",
               name, strlen(out));
    for (const char *in = out + (strncmp(out, "\uFEFF", 3) == 0 ? 3 : 0); *in; in++)
        if (in[0] != '\r' || in[1] != '\n')
            *out++ = (char)(*in == '\r' ? '\n' : *in);
    *out = '\0';
    return SB_OK;
}

static void close_file(void *file) { fclose(file); }

const sb_contents *sb_find_contents(const sb_context *context, const char *path)
{
    const sb_contents *found = context->contents;
    while (found && strcmp(found->path, path) != 0)
        found = found->older;
    return found;
}

sb_status sb_read_file(sb_pool *pool, const char *path, sb_text *raw)
{
    SB_POOL(scratch, pool->context);
    const sb_contents *given = sb_find_contents(pool->context, path);
    FILE *file = given ? fmemopen((void *)given->bytes, given->count, "rb") : fopen(path, "rb");
    SB_REQUIRE(pool->context, file, "cannot read %s: %s", path, strerror(errno));
    SB_TRY(sb_defer(&scratch, close_file, file));
    *raw = (sb_text){.pool = pool};
    struct stat facts;
    const int64_t size = fstat(fileno(file), &facts) == 0 ? facts.st_size : 0;
    do {
        char *end = make_room(raw, READ_BYTES);
        SB_TRY(pool->status);
        raw->length += (int64_t)fread(end, 1, READ_BYTES, file);
        raw->characters[raw->length] = '\0';
        SB_REQUIRE(pool->context, !ferror(file), "cannot read %s: %s", path, strerror(errno));
        SB_REQUIRE(pool->context, sb_max(size, raw->length) <= LARGEST_TEXT_FILE,
                   "%s is over 1 GiB, too large for a text file", path);
    } while (!feof(file));
    return SB_OK;
}

sb_status sb_read_text(sb_pool *pool, const char *path, char **text)
{
    SB_POOL(scratch, pool->context);
    sb_text raw;
    SB_TRY(sb_read_file(&scratch, path, &raw));
    return sb_decode_text(pool, path, raw.characters, raw.length, text);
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
