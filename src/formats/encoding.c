#include "formats/encoding.h"

#include <string.h>

enum { BUFFER_BYTES = 32 << 10 };

/* A sign, a power of 16 in excess 64, and a fraction of 24 bits that need not be normalised. */
static double ibm_number(uint32_t bits)
{
    const double size = ldexp(bits & 0xFFFFFF, 4 * ((int)(bits >> 24 & 0x7F) - 64) - 24);
    return bits >> 31 ? -size : size;
}

static inline double number_at(sb_number_kind kind, int width, bool big_endian,
                               const unsigned char *bytes)
{
    uint64_t bits = 0;
    for (int i = 0; i < width; i++)
        bits = bits << 8 | bytes[big_endian ? i : width - 1 - i];
    const uint32_t low = (uint32_t)bits;
    const int spare = (64 - 8 * width) & 63;
    float single;
    double whole;
    switch (kind) {
    case SB_SIGNED:
        return (double)((int64_t)(bits << spare) >> spare);
    case SB_UNSIGNED:
        return (double)bits;
    case SB_IBM:
        return ibm_number(low);
    case SB_IEEE:
        break;
    }
    memcpy(&single, &low, sizeof single);
    memcpy(&whole, &bits, sizeof whole);
    return width == 4 ? single : whole;
}

double sb_stored_number(sb_encoding encoding, const void *bytes)
{
    return number_at(encoding.kind, encoding.bytes, encoding.big_endian, bytes);
}

void sb_stored_numbers(sb_encoding encoding, const void *bytes, int64_t count, double *numbers)
{
    const unsigned char *in = bytes;
    /* With a constant width and order, the compiler loads each number whole. */
    if (encoding.bytes == 4 && encoding.big_endian)
        for (int64_t i = 0; i < count; i++)
            numbers[i] = number_at(encoding.kind, 4, true, in + 4 * i);
    else if (encoding.bytes == 4)
        for (int64_t i = 0; i < count; i++)
            numbers[i] = number_at(encoding.kind, 4, false, in + 4 * i);
    else if (encoding.bytes == 2 && encoding.kind == SB_SIGNED && !encoding.big_endian)
        for (int64_t i = 0; i < count; i++)
            numbers[i] = number_at(SB_SIGNED, 2, false, in + 2 * i);
    else
        for (int64_t i = 0; i < count; i++)
            numbers[i] = sb_stored_number(encoding, in + encoding.bytes * i);
}

sb_status sb_read_stored_rows(const sb_input_file *file, sb_encoding encoding, int64_t offset,
                              int64_t row_bytes, const sb_block *block)
{
    unsigned char buffer[BUFFER_BYTES];
    const int64_t most = BUFFER_BYTES / encoding.bytes;
    for (int64_t k = 0; k < block->channels.count; k++)
        for (int64_t done = 0; done < block->samples.count; done += most) {
            const int64_t count = sb_min(block->samples.count - done, most);
            const int64_t first = offset + (block->channels.first + k) * row_bytes +
                                  (block->samples.first + done) * encoding.bytes;
            SB_TRY(sb_input_file_read(file, first, count * encoding.bytes, buffer));
            sb_stored_numbers(encoding, buffer, count,
                              (double *)block->values + k * block->stride + done);
        }
    return SB_OK;
}
