/* Gzipped files of any format. */
#ifndef SB_FORMATS_GZIP_H
#define SB_FORMATS_GZIP_H

#include "formats/format.h"

/* If a file that has just been opened is gzipped, makes it stand for its content. Formats read at
 * any offset, so that is unpacked into a nameless file in TMPDIR, which lasts as long as the file's
 * pool. Of a file that is cut short, what there is stays, with a warning if there is a `catalogue`.
 */
sb_status sb_gunzip(sb_input_file *file, sb_catalogue *catalogue);

#endif
