/* The Castagnoli checksum of RFC 3309. */
#ifndef SB_FORMATS_CRC32C_H
#define SB_FORMATS_CRC32C_H

#include <stdint.h>

/* What each byte adds when 0 to 7 more follow it. */
typedef struct {
    uint32_t of[8][256];
} sb_crc_table;

void sb_fill_crc_table(sb_crc_table *table);

/* Continues a checksum, which starts from 0. */
uint32_t sb_crc32c(const sb_crc_table *table, uint32_t crc, const void *bytes, int64_t count);

#endif
