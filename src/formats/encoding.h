/* Numbers as files store them. */
#ifndef SB_FORMATS_ENCODING_H
#define SB_FORMATS_ENCODING_H

#include "formats/format.h"

typedef enum { SB_SIGNED, SB_UNSIGNED, SB_IEEE, SB_IBM } sb_number_kind;

typedef struct {
    sb_number_kind kind;
    int bytes; /* integers have 1 to 8, IEEE numbers 4 or 8, and IBM's 4 */
    bool big_endian;
} sb_encoding;

double sb_stored_number(sb_encoding encoding, const void *bytes);

void sb_stored_numbers(sb_encoding encoding, const void *bytes, int64_t count, double *numbers);

/* Fills a block from rows that start at `offset` and lie `row_bytes` apart. */
sb_status sb_read_stored_rows(const sb_input_file *file, sb_encoding encoding, int64_t offset,
                              int64_t row_bytes, const sb_block *block);

#endif
