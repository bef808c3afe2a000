/* Describing a record before any work is done on it. */
#ifndef SEISBEAM_INFO_H
#define SEISBEAM_INFO_H

#include <seisbeam/source.h>

/* All zeros is the default. */
typedef struct {
    bool headers_only; /* whether to read no samples, and so say nothing of levels and health */
} sb_info_options;

/* Collective. Adds the record's span, and a row for each channel, to the context's summary. */
SB_API sb_status sb_describe_record(sb_context *context, sb_source *source,
                                    const sb_info_options *options);

#endif
