/* Recordings on disk as a source. */
#ifndef SEISBEAM_INPUT_H
#define SEISBEAM_INPUT_H

#include <seisbeam/source.h>

/* All zeros is the default. */
typedef struct {
    sb_strings files;
} sb_input_options;

/* Collective. Reads the files' headers; samples are read when a job asks for them. */
SB_API sb_status sb_source_open(sb_context *context, const sb_input_options *options,
                                sb_source **source);

#endif
