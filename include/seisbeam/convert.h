/* Storing a record. */
#ifndef SEISBEAM_CONVERT_H
#define SEISBEAM_CONVERT_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

/* All zeros is the default. */
typedef struct {
    sb_precision precision;
} sb_convert_options;

/* Collective. Writes /waveforms and /channels. */
SB_API sb_status sb_convert_record(sb_context *context, sb_source *source,
                                   const sb_convert_options *options, sb_sink *sink);

#endif
