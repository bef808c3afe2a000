/* Reading a text file of any size, some whole lines at a time. */
#ifndef SB_FORMATS_TEXT_BLOCKS_H
#define SB_FORMATS_TEXT_BLOCKS_H

#include "formats/format.h"

typedef struct {
    char *text; /* decoded, as by sb_decode_text */
    sb_range bytes;
} sb_passage;

/* About 64 KiB from `offset`, which is 0 or the end of another passage, or one line if that is
 * longer. A line of over 64 MiB is refused. */
sb_status sb_read_passage(sb_pool *pool, const sb_input_file *file, int64_t offset,
                          sb_passage *passage);

#endif
