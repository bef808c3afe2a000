#include "formats/segy_layout.h"

#include <stdlib.h>
#include <string.h>

enum { TEXT_BYTES = 3200, HEADERS_BYTES = 3600, LAST_CODE = 16, METRES = 1, FEET = 2 };

sb_stamp sb_segy_stamp(sb_segy_header trace)
{
    return (sb_stamp){sb_segy_short(trace, 157), sb_segy_short(trace, 159),
                      sb_segy_short(trace, 161), sb_segy_short(trace, 163),
                      sb_segy_short(trace, 165)};
}

static sb_encoding encoding_of(int code, bool big_endian)
{
    static const sb_encoding known[LAST_CODE + 1] = {
        [1] = {SB_IBM, 4},       [2] = {SB_SIGNED, 4},    [3] = {SB_SIGNED, 2},
        [5] = {SB_IEEE, 4},      [6] = {SB_IEEE, 8},      [7] = {SB_SIGNED, 3},
        [8] = {SB_SIGNED, 1},    [9] = {SB_SIGNED, 8},    [10] = {SB_UNSIGNED, 4},
        [11] = {SB_UNSIGNED, 2}, [12] = {SB_UNSIGNED, 8}, [15] = {SB_UNSIGNED, 3},
        [16] = {SB_UNSIGNED, 1}};
    return (sb_encoding){known[code].kind, known[code].bytes, big_endian};
}

/* A count of -1 means that the extended headers run until one that says so, in either alphabet. */
static int64_t end_of_text(const sb_input_file *file, int64_t count)
{
    char text[TEXT_BYTES];
    int64_t end = HEADERS_BYTES + TEXT_BYTES * sb_max(count, 0);
    while (count == -1 && sb_input_file_read(file, end, TEXT_BYTES, text) == SB_OK) {
        end += TEXT_BYTES;
        if (memmem(text, TEXT_BYTES, "EndText", 7) ||
            memmem(text, TEXT_BYTES, "\xC5\x95\x84\xE3\x85\xA7\xA3", 7))
            break;
    }
    return end;
}

/* Earlier revisions leave these bytes to anyone. */
static void read_revision_2(sb_segy_header binary, sb_segy_layout *layout)
{
    const int64_t samples = sb_segy_long(binary, 3269);
    const double interval_us = sb_segy_number(binary, 3273, SB_IEEE, 8);
    const double first = sb_segy_number(binary, 3521, SB_UNSIGNED, 8);
    layout->samples = samples > 0 ? samples : layout->samples;
    layout->fixed |= samples > UINT16_MAX;
    layout->interval_us = interval_us > 0 ? interval_us : layout->interval_us;
    layout->first =
        first >= HEADERS_BYTES && first < (double)layout->end ? (int64_t)first : layout->first;
    layout->end -= TEXT_BYTES * sb_max(sb_segy_long(binary, 3529), 0);
    /* Revision 2.0 counts the further trace headers in four bytes, and 2.1 in the first two.
     * Writers mix them up, but the count is small, so one half is always 0. */
    layout->extensions = sb_max(sb_segy_count(binary, 3507),
                                binary.bytes[3501] != 1 ? sb_segy_count(binary, 3509) : 0);
    layout->swaps_pairs = memcmp(binary.bytes + 3296, "\2\1\4\3", 4) == 0;
}

/* Whether nearly all of the text header is letters of ASCII or of EBCDIC, or zeros. */
static bool has_text(const unsigned char *head)
{
    int ascii = 0, ebcdic = 0;
    for (int i = 0; i < TEXT_BYTES; i++) {
        ascii += head[i] < 0x7F && (head[i] >= ' ' || strchr("\t\r\n", head[i]));
        ebcdic += head[i] == 0 || (head[i] >= 0x40 && head[i] < 0xFA);
    }
    return sb_max(ascii, ebcdic) > TEXT_BYTES * 19 / 20;
}

bool sb_find_segy_layout(const sb_input_file *file, const unsigned char *head,
                         sb_segy_layout *layout)
{
    const sb_segy_header binary = {head, head[3224] == 0};
    const int code = sb_segy_count(binary, 3225);
    const int64_t system = sb_segy_short(binary, 3255);
    if (file->bytes < HEADERS_BYTES || code < 1 || code > LAST_CODE)
        return false;
    *layout = (sb_segy_layout){.encoding = encoding_of(code, binary.big_endian),
                               .code = code,
                               .first = end_of_text(file, sb_segy_short(binary, 3505)),
                               .end = file->bytes,
                               .revision = head[3500] || head[3501] > 2 ? head[3500] : head[3501],
                               .up_is_negative = sb_segy_short(binary, 3257) == 1,
                               .samples = sb_segy_count(binary, 3221),
                               .fixed = sb_segy_short(binary, 3503) == 1,
                               .interval_us = sb_segy_count(binary, 3217),
                               .unit_km = system == METRES ? 1e-3
                                          : system == FEET ? 0.3048e-3
                                                           : 0};
    if (layout->revision == 2) /* some writers swap its two bytes */
        read_revision_2(binary, layout);
    else if (layout->first > layout->end && head[3500] == 0 && head[3501] == 0)
        layout->first = HEADERS_BYTES;
    layout->own_counts = !layout->fixed;
    /* Two bytes are a weak mark, so the traces must also fill the file, or it must open with text.
     */
    const int64_t bytes = layout->end - layout->first;
    const int64_t trace_bytes = SB_TRACE_HEADER_BYTES + layout->samples * layout->encoding.bytes;
    return (layout->samples > 0 && bytes > 0 && bytes % trace_bytes == 0) ||
           (has_text(head) && (!file->unnamed || strchr("Cc \xC3\x40", head[0])));
}

/* Integers that are taken for floats are denormal if positive, and odd kinds of NaN if negative. */
bool sb_holds_floats(sb_segy_header head, int64_t samples)
{
    int odd = 0, nonzero = 0;
    for (int i = 0; i < sb_min(samples, (SB_HEAD_BYTES - SB_TRACE_HEADER_BYTES) / 4); i++) {
        const uint32_t size = sb_segy_long(head, SB_TRACE_HEADER_BYTES + 1 + 4 * i) & 0x7FFFFFFF;
        nonzero += size != 0;
        odd += size != 0 && (size < 0x00800000 || (size > 0x7F800000 && size != 0x7FC00000));
    }
    return odd <= nonzero * 3 / 4;
}

/* Whether a trace of this many samples is all of the file, or another like it follows. */
static bool su_fits(const sb_input_file *file, sb_segy_header first)
{
    const int64_t samples = sb_segy_count(first, 115);
    const int64_t length = SB_TRACE_HEADER_BYTES + 4 * samples;
    unsigned char second[SB_TRACE_HEADER_BYTES];
    return samples > 0 && abs(sb_segy_short(first, 29)) < 1000 && sb_holds_floats(first, samples) &&
           (file->bytes == length ||
            (sb_input_file_read(file, length, sizeof second, second) == SB_OK &&
             memcmp(second + 114, first.bytes + 114, 4) == 0));
}

/* How unlikely a byte order is. In the right one, counters and codes are small numbers and the
 * interval is usually round. */
static double su_oddity(sb_segy_header first)
{
    double oddity = sb_segy_count(first, 117) % 25 != 0;
    for (int byte = 1; byte < 29; byte += 4)
        oddity += log1p(sb_segy_number(first, byte, SB_UNSIGNED, 4));
    return oddity + log1p(sb_segy_count(first, 29));
}

bool sb_find_su_layout(const sb_input_file *file, const unsigned char *head, sb_segy_layout *layout)
{
    const sb_segy_header big = {head, true}, little = {head, false};
    /* No text has two zeros running, and no trace header is without them. */
    if (!memmem(head, SB_TRACE_HEADER_BYTES, "\0", 2))
        return false;
    const bool fits_big = su_fits(file, big), fits_little = su_fits(file, little);
    const sb_segy_header first =
        fits_big && (!fits_little || su_oddity(big) < su_oddity(little)) ? big : little;
    *layout = (sb_segy_layout){.encoding = {SB_IEEE, 4, first.big_endian},
                               .end = file->bytes,
                               .samples = sb_segy_count(first, 115),
                               .fixed = true};
    return fits_big || fits_little;
}
