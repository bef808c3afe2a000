/* Every segment of a recording's files. */
#ifndef SB_FORMATS_CATALOGUE_H
#define SB_FORMATS_CATALOGUE_H

#include "formats/format.h"
#include "formats/listing.h"
#include "settings/input_settings.h"

typedef struct {
    sb_severity severity;
    char text[900];
} sb_file_remark;

/* The parts of files that could not be read. */
typedef struct {
    int64_t count;
    char first[800];
} sb_flaws;

struct sb_catalogue {
    sb_pool *pool;
    sb_input_arrays arrays; /* if there are any, they hold the segments, and no file does */
    sb_listing files;
    int *formats; /* for each file, an index into sb_file_formats, negative if it was passed over */
    sb_strings used;          /* the files that were not */
    sb_strings station_files; /* operands like --stations, as the shell makes of --stations *.xml */

    /* In the order of the files. Segments of the same channels share their headers. */
    sb_segment *segments;
    sb_trace_header *headers;
    int64_t segment_count, header_count;

    sb_file_remark remarks[24];
    int64_t remark_count;
    sb_flaws flaws;

    /* While it grows. */
    int64_t segment_room, header_room, file;
    sb_range *lists; /* a hash table of the distinct lists of headers */
    int64_t list_count, list_room;
};

/* Collective. Each rank scans a share of the files, and all get the whole catalogue. */
sb_status sb_catalogue_scan(sb_pool *pool, const sb_input_options *options,
                            sb_catalogue *catalogue);

extern const sb_file_format sb_array_format;

/* The format of the file that holds a segment. */
static inline const sb_file_format *sb_segment_format(const sb_catalogue *catalogue,
                                                      const sb_segment *segment)
{
    return catalogue->arrays.count ? &sb_array_format
                                   : sb_file_formats[catalogue->formats[segment->file]];
}

#endif
