/* Reading a text file of any size, some whole lines at a time. */
#ifndef SB_FORMATS_TEXT_BLOCKS_H
#define SB_FORMATS_TEXT_BLOCKS_H

#include "core/text_file.h"
#include "formats/format.h"

typedef struct {
    char *text; /* decoded, as by sb_decode_text */
    sb_range bytes;
} sb_text_block;

/* About 64 KiB from `offset`, which is 0 or the end of another block, or one line if that is
 * longer. A line of over 64 MiB is refused. */
sb_status sb_read_text_block(sb_pool *pool, const sb_input_file *file, int64_t offset,
                             sb_text_block *block);

#endif
