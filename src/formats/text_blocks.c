#include "formats/text_blocks.h"

#include "core/text.h"

#include <inttypes.h>

enum { PASSAGE_BYTES = 64 << 10, LONGEST_LINE = 64 << 20 };

/* Bytes of text, whose letters are one byte wide or, in UTF-16, two. */
typedef struct {
    unsigned char *bytes;
    int64_t count;
    int width;
    bool big_endian;
} raw_text;

static unsigned letter_at(const raw_text *raw, int64_t i)
{
    return raw->width == 1
               ? raw->bytes[i]
               : raw->bytes[i + raw->big_endian] | raw->bytes[i + !raw->big_endian] << 8;
}

/* A carriage return at the very end may yet be followed by its line feed. */
static int64_t end_of_last_line(const raw_text *raw)
{
    for (int64_t end = raw->count; end > 0; end -= raw->width) {
        const unsigned letter = letter_at(raw, end - raw->width);
        if (letter == '\n' || (letter == '\r' && end < raw->count))
            return end;
    }
    return 0;
}

sb_status sb_read_passage(sb_pool *pool, const sb_input_file *file, int64_t offset,
                          sb_passage *passage)
{
    SB_POOL(scratch, file->context);
    unsigned char first[2] = {1, 1};
    SB_TRY(sb_input_file_read(file, 0, sb_min(file->bytes, 2), first));
    const bool big = first[0] == 0 || (first[0] == 0xFE && first[1] == 0xFF);
    const bool little = first[1] == 0 || (first[0] == 0xFF && first[1] == 0xFE);
    raw_text raw = {.width = big || little ? 2 : 1, .big_endian = big};
    const int64_t left = file->bytes - offset;
    for (int64_t wanted = PASSAGE_BYTES; raw.count == 0 && left > 0; wanted *= 4) {
        SB_REQUIRE(file->context, wanted <= LONGEST_LINE,
                   "%s: the line at byte %" PRId64 " is over 64 MiB long: give each sample time a "
                   "line of its own",
                   file->path, offset);
        raw.count = sb_min(wanted, left);
        raw.bytes = SB_NEW(&scratch, unsigned char, raw.count);
        SB_TRY(scratch.status);
        SB_TRY(sb_input_file_read(file, offset, raw.count, raw.bytes));
        for (int64_t i = 0; i + raw.width <= raw.count; i += raw.width)
            if (letter_at(&raw, i) == 0)
                return sb_refuse_damage(file, "text", offset + i, "it holds a zero");
        if (raw.count < left)
            raw.count = end_of_last_line(&raw);
    }
    passage->bytes = (sb_range){offset, raw.count};
    return sb_decode_text(pool, file->path, raw.bytes, raw.count, &passage->text);
}
