#include "formats/crc32c.h"

#include <endian.h>
#include <string.h>

static const uint32_t REFLECTED_POLYNOMIAL = 0x82F63B78;

void sb_fill_crc_table(sb_crc_table *table)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1) * REFLECTED_POLYNOMIAL;
        table->of[0][byte] = crc;
    }
    for (int later = 1; later < 8; later++)
        for (int byte = 0; byte < 256; byte++) {
            const uint32_t crc = table->of[later - 1][byte];
            table->of[later][byte] = crc >> 8 ^ table->of[0][crc & 0xFF];
        }
}

uint32_t sb_crc32c(const sb_crc_table *table, uint32_t crc, const void *bytes, int64_t count)
{
    const unsigned char *in = bytes;
    for (crc = ~crc; count >= 8; count -= 8, in += 8) {
        uint64_t word;
        memcpy(&word, in, sizeof word);
        word = le64toh(word) ^ crc;
        crc = 0;
        for (int i = 0; i < 8; i++)
            crc ^= table->of[7 - i][word >> 8 * i & 0xFF];
    }
    for (; count > 0; count--)
        crc = crc >> 8 ^ table->of[0][(crc ^ *in++) & 0xFF];
    return ~crc;
}
