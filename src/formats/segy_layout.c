/* Fields are named by their first byte, counted from 1 as the standard counts. */
#include "formats/segy_layout.h"

#include <string.h>

enum { TEXT_BYTES = 3200, HEADERS_BYTES = 3600, LAST_CODE = 16, METRES = 1, FEET = 2 };

typedef struct {
    const unsigned char *bytes;
    bool big_endian;
} header;

static int64_t field(header from, int first_byte, sb_number_kind kind, int bytes)
{
    return (int64_t)sb_stored_number((sb_encoding){kind, bytes, from.big_endian},
                                     from.bytes + first_byte - 1);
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
static void read_revision_2(header binary, sb_segy_layout *layout)
{
    const int64_t samples = field(binary, 3269, SB_SIGNED, 4);
    const double interval_us =
        sb_stored_number((sb_encoding){SB_IEEE, 8, binary.big_endian}, binary.bytes + 3272);
    const double first =
        sb_stored_number((sb_encoding){SB_UNSIGNED, 8, binary.big_endian}, binary.bytes + 3520);
    layout->samples = samples > 0 ? samples : layout->samples;
    layout->fixed |= samples > UINT16_MAX;
    layout->interval_us = interval_us > 0 ? interval_us : layout->interval_us;
    layout->first =
        first >= HEADERS_BYTES && first < (double)layout->end ? (int64_t)first : layout->first;
    layout->end -= TEXT_BYTES * sb_max(field(binary, 3529, SB_SIGNED, 4), 0);
    /* Revision 2.0 counts the further trace headers in four bytes, and 2.1 in the first two. */
    const int64_t more = field(binary, 3507, SB_UNSIGNED, binary.bytes[3501] == 0 ? 4 : 2);
    layout->header_bytes *= 1 + more;
}

bool sb_find_segy_layout(const sb_input_file *file, const unsigned char *head,
                         sb_segy_layout *layout)
{
    const header binary = {head, head[3224] == 0};
    const int code = (int)field(binary, 3225, SB_UNSIGNED, 2);
    const int64_t system = field(binary, 3255, SB_SIGNED, 2);
    if (file->bytes < HEADERS_BYTES || code < 1 || code > LAST_CODE)
        return false;
    *layout = (sb_segy_layout){.encoding = encoding_of(code, binary.big_endian),
                               .code = code,
                               .first = end_of_text(file, field(binary, 3505, SB_SIGNED, 2)),
                               .end = file->bytes,
                               .header_bytes = SB_TRACE_HEADER_BYTES,
                               .samples = field(binary, 3221, SB_UNSIGNED, 2),
                               .fixed = field(binary, 3503, SB_SIGNED, 2) == 1,
                               .interval_us = (double)field(binary, 3217, SB_UNSIGNED, 2),
                               .unit_km = system == METRES ? 1e-3
                                          : system == FEET ? 0.3048e-3
                                                           : 0};
    if (head[3500] == 2)
        read_revision_2(binary, layout);
    else if (layout->first > layout->end && head[3500] == 0 && head[3501] == 0)
        layout->first = HEADERS_BYTES;
    /* Two bytes are a weak mark, so what was not named must also have a text header, or none. */
    return !file->unnamed || strchr("Cc \xC3\x40", head[0]);
}

/* Whether a trace of this many samples is all of the file, or another like it follows. */
static bool su_fits(const sb_input_file *file, header first)
{
    const int64_t samples = field(first, 115, SB_UNSIGNED, 2);
    const int64_t length = SB_TRACE_HEADER_BYTES + 4 * samples;
    unsigned char second[SB_TRACE_HEADER_BYTES];
    return samples > 0 && (file->bytes == length ||
                           (sb_input_file_read(file, length, sizeof second, second) == SB_OK &&
                            memcmp(second + 114, first.bytes + 114, 4) == 0));
}

/* How unlikely a byte order is. In the right one, counters and codes are small numbers and the
 * interval is usually round. */
static double su_oddity(header first)
{
    double oddity = field(first, 117, SB_UNSIGNED, 2) % 25 != 0;
    for (int byte = 1; byte < 29; byte += 4)
        oddity += log1p((double)field(first, byte, SB_UNSIGNED, 4));
    return oddity + log1p((double)field(first, 29, SB_UNSIGNED, 2));
}

bool sb_find_su_layout(const sb_input_file *file, const unsigned char *head, sb_segy_layout *layout)
{
    const header big = {head, true}, little = {head, false};
    /* No text has two zeros running, and no trace header is without them. */
    if (!memmem(head, SB_TRACE_HEADER_BYTES, "\0", 2))
        return false;
    const bool fits_big = su_fits(file, big), fits_little = su_fits(file, little);
    const header first =
        fits_big && (!fits_little || su_oddity(big) < su_oddity(little)) ? big : little;
    *layout = (sb_segy_layout){.encoding = {SB_IEEE, 4, first.big_endian},
                               .end = file->bytes,
                               .header_bytes = SB_TRACE_HEADER_BYTES,
                               .samples = field(first, 115, SB_UNSIGNED, 2),
                               .fixed = true};
    return fits_big || fits_little;
}
