#include "core/text_file.h"

#include "core/context.h"

#include <errno.h>
#include <iconv.h>
#include <magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { LARGEST_TEXT_FILE = 1 << 30, LONGEST_LINE = 1 << 20, READ_BYTES = 1 << 16 };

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
        raw->characters =
            sb_grow(pool, raw->characters, &raw->capacity, raw->length + READ_BYTES + 1, 1);
        SB_TRY(pool->status);
        raw->length += (int64_t)fread(raw->characters + raw->length, 1, READ_BYTES, file);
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
