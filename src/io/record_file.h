/* What a stored record keeps beyond its channels' headers. Both calls are local. */
#ifndef SB_IO_RECORD_FILE_H
#define SB_IO_RECORD_FILE_H

#include "core/text.h"
#include "record/source.h"

/* Appends what had been done to the samples when they were stored. */
sb_status sb_record_conditioning(const char *path, sb_text *conditioning);

/* Gives a source of the same channels the stored positions and reference point. */
sb_status sb_record_positions(sb_context *context, const char *path, sb_source *source);

#endif
