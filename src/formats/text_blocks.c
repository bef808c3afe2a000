#include "formats/text_blocks.h"

#include "core/text_file.h"

#include <inttypes.h>

enum { BLOCK_BYTES = 64 << 10, LONGEST_LINE = 64 << 20 };

/* The bytes up to the last line end, where a letter is `width` bytes. A carriage return at the very
 * end does not count, since its line feed may follow. */
static int64_t whole_lines(const char *bytes, int64_t count, int width)
{
    for (int64_t i = count - 1; i >= 0; i--)
        if (bytes[i] == '\n' || (bytes[i] == '\r' && i < count - width))
            return i - i % width + width;
    return 0;
}

sb_status sb_read_text_block(sb_pool *pool, const sb_input_file *file, int64_t offset,
                             sb_text_block *block)
{
    SB_POOL(scratch, file->context);
    char head[16] = "", *raw = head;
    SB_TRY(sb_input_file_read(file, 0, sb_min(file->bytes, sizeof head), head));
    const char *encoding = sb_text_encoding(&scratch, head, sb_min(file->bytes, sizeof head));
    SB_TRY(scratch.status);
    /* Every block of UTF-16 is decoded behind the file's byte-order mark. */
    const int width = strstr(encoding, "utf-16") ? 2 : 1, mark = width == 2 && offset > 0 ? 2 : 0;
    const int64_t left = file->bytes - offset;
    int64_t count = 0;
    for (int64_t wanted = BLOCK_BYTES; count == 0 && left > 0; wanted *= 4) {
        SB_REQUIRE(file->context, wanted <= LONGEST_LINE,
                   "%s: the line at byte %" PRId64 " is over 64 MiB long: give each sample time a "
                   "line of its own",
                   file->path, offset);
        count = sb_min(wanted, left);
        raw = SB_NEW(&scratch, mark + count, char);
        SB_TRY(scratch.status);
        memcpy(raw, head, mark);
        SB_TRY(sb_input_file_read(file, offset, count, raw + mark));
        if (width == 1 && memchr(raw, 0, count))
            return sb_refuse_damage(file, "text", offset + (int64_t)strlen(raw), "it holds a zero");
        count = count < left ? whole_lines(raw + mark, count, width) : count;
    }
    block->bytes = (sb_range){offset, count};
    return sb_decode_text(pool, file->path, raw, mark + count, &block->text);
}
