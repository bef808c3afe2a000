/* The lead-in and the metadata of each segment of a TDMS file, National Instruments' format, where
 * all channels are stored alike, as Silixa's interrogators write it. */
#ifndef SB_FORMATS_TDMS_HEADER_H
#define SB_FORMATS_TDMS_HEADER_H

#include "formats/encoding.h"

enum { SB_TDMS_LEAD_IN = 28 };

/* The file's properties that are used. */
enum {
    SB_TDMS_RATE,
    SB_TDMS_RESOLUTION,
    SB_TDMS_MULTIPLIER,
    SB_TDMS_START_DISTANCE,
    SB_TDMS_GPS_TIME,
    SB_TDMS_CPU_TIME,
    SB_TDMS_PROPERTIES
};

/* A segment's metadata only says what has changed, so each is read over the one before. */
typedef struct {
    struct {
        double number; /* NaN if it is not given */
        sb_utc time;   /* 0 likewise */
    } properties[SB_TDMS_PROPERTIES];

    int64_t channels; /* as first listed, with a hash of their names */
    uint64_t names;
    bool all_listed; /* whether the segment has just those channels */

    /* The samples come in chunks, of so many for one channel after another, unless interleaved. */
    int type;
    int64_t chunk_samples;
    bool interleaved, big_endian;

    sb_range samples; /* in bytes */
    int64_t end;
    bool cut; /* whether the file ends before the segment does */
} sb_tdms_segment;

/* What comes before the first segment. */
sb_tdms_segment sb_tdms_beginning(void);

/* Reads the segment that begins where `segment` ends. */
sb_status sb_tdms_next(const sb_input_file *file, sb_tdms_segment *segment);

/* Its `bytes` are 0 unless the type is of real numbers. */
sb_encoding sb_tdms_encoding(int64_t type, bool big_endian);

#endif
