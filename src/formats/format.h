/* What a file format provides, and what it is given to work with.
 *
 * A format recognises a file by its first bytes, scans its headers into a catalogue of segments,
 * and later decodes any part of a segment. It knows nothing of ranks, other files, gaps or rates:
 * joining segments into a record is done once, for all formats. Every call here is local. */
#ifndef SB_FORMATS_FORMAT_H
#define SB_FORMATS_FORMAT_H

#include "tables/stations.h"

#include <math.h>
#include <seisbeam/input.h>

enum { SB_HEAD_BYTES = 4096, SB_MOST_CHANNELS = 1000000 };

/* What a file says of a channel. A sensor with units but no sensitivity has samples in those units.
 */
typedef struct {
    char id[SB_ID_BYTES]; /* NET.STA.LOC.CHA, where the format has such codes */
    sb_sensor sensor;
    bool auxiliary; /* whether the file says that it is no sensor's output, as of a sweep */
} sb_trace_header;

/* Joins the codes of network, station, location and channel, without their padding. */
void sb_compose_id(const char *const codes[4], char id[SB_ID_BYTES]);

/* A time as headers spell it. The day is of the year, and a year may lack its century. */
typedef struct {
    int64_t year, day, hour, minute, second, nanosecond;
} sb_stamp;

/* False, leaving `time` alone, if there is no such time. */
bool sb_stamp_time(sb_stamp stamp, sb_utc *time);

/* What --start does to a segment. */
typedef enum {
    SB_DATED,         /* nothing: its file knows the time */
    SB_ROUGHLY_DATED, /* it moves all such segments together, so that the earliest begins then */
    SB_UNDATED        /* the format has counted from sb_given_start */
} sb_dating;

/* Evenly spaced samples without a break, of one channel or of many that are best decoded together.
 * A rank may decode what another scanned, so a segment holds no pointers. */
typedef struct {
    int64_t rows, samples; /* channels, and the samples of each */
    sb_utc start;
    double sample_rate_hz;
    int64_t offset, bytes, detail[3]; /* the format's own: where and how the samples are stored */
    int64_t file, first_header;       /* set by sb_catalogue_add */
    bool packed;  /* whether a few rows take nearly as long to decode as all do */
    bool direct;  /* whether any block of it is decoded as fast as a cache could copy it */
    double scale; /* unless it is 0, the decoded samples are multiplied by it; never if `direct` */
    int quality;  /* from 0 to 255: where a channel's segments overlap, the highest is kept */
    sb_dating dating;
} sb_segment;

/* Seconds by which time stamps may wander before samples count as displaced: a tenth of a sample,
 * or what stamps in steps of 0.1 ms need. */
static inline double sb_time_slack(double sample_rate_hz)
{
    return fmin(fmax(0.1 / sample_rate_hz, 1.5e-4), 0.5 / sample_rate_hz);
}

typedef struct sb_catalogue sb_catalogue;

/* Copies a segment and the headers of its rows. A segment without rows or samples is ignored; an
 * absurd rate, start or size is refused. Formats check sizes against the file themselves. */
sb_status sb_catalogue_add(sb_catalogue *catalogue, const sb_segment *segment,
                           const sb_trace_header *headers);

/* Tells the user, and the output, what a format has assumed. Of remarks that open alike, only the
 * first is kept. */
void sb_catalogue_remark(sb_catalogue *catalogue, sb_severity severity, const char *format, ...)
    SB_PRINTF(3);

/* Takes the result of scanning one part of a file. If the part was refused, it becomes a gap: the
 * refusal is kept for a warning, and SB_OK is returned. If no file has a sound part, the first
 * refusal ends the job. */
sb_status sb_catalogue_flaw(sb_catalogue *catalogue, sb_status status);

/* An open file. Only a few are open at once, so one may be closed and opened again many times. */
typedef struct {
    sb_context *context;
    sb_pool *pool; /* released when the file is closed */
    const sb_input_options *options;
    const char *path;
    int64_t bytes;
    int descriptor;
    void *state;  /* the format's own; NULL when the file has just been opened */
    bool unnamed; /* whether it was only found in a directory, and not named */
    bool gzipped; /* whether the descriptor and the size are those of its unpacked content */
} sb_input_file;

/* Opens a file until `pool` is released. */
sb_status sb_input_file_open(sb_pool *pool, const char *path, const sb_input_options *options,
                             sb_input_file *file);

/* Reads `count` bytes, or refuses the file as cut short, naming the offset. */
sb_status sb_input_file_read(const sb_input_file *file, int64_t offset, int64_t count, void *bytes);

/* Each refuses the file for a fault in one `part` of it, such as a "record". */
static inline sb_status sb_refuse_damage(const sb_input_file *file, const char *part,
                                         int64_t offset, const char *cause)
{
    return SB_FAIL(file->context, SB_INVALID,
                   "%s is damaged in the %s at byte %lld: %s; fetch it again", file->path, part,
                   (long long)offset, cause);
}

static inline sb_status sb_refuse_cut(const sb_input_file *file, const char *part, int64_t offset)
{
    return SB_FAIL(file->context, SB_INVALID,
                   "%s is cut short in the %s at byte %lld: fetch it again", file->path, part,
                   (long long)offset);
}

/* --start, or else 1970: for a file that has no date. */
sb_utc sb_given_start(const sb_input_file *file);

/* Whether --stations or --spacing takes the place of a line or grid that the file describes. */
static inline bool sb_is_placed_by_options(const sb_input_file *file)
{
    return file->options->stations || file->options->spacing_m > 0;
}

typedef struct {
    const char
        *name; /* for people: "miniSEED 2"; NULL for formats that are only named and refused */

    /* `head` is the file's first SB_HEAD_BYTES, padded with zeros, and one zero more. */
    bool (*recognise)(const sb_input_file *file, const unsigned char *head);

    /* Adds the file's segments. It may add none, as for a log. */
    sb_status (*scan)(sb_input_file *file, sb_catalogue *catalogue);

    /* Fills a block whose channels count the segment's rows, and whose samples count from the
     * segment's start. It is not empty, lies within the segment, and is of doubles unless the
     * segment is `direct`. */
    sb_status (*decode)(sb_input_file *file, const sb_segment *segment, const sb_block *block);

    bool ordered; /* whether channels keep the file's order; otherwise they are sorted by id */
    bool tagged;  /* whether it uses --tag */

    /* If the format holds StationXML: that of a segment's station, in `pool`, or NULL. */
    sb_status (*stations)(sb_pool *pool, sb_input_file *file, const sb_segment *segment,
                          sb_stations **stations);
} sb_file_format;

/* Every format, in the order in which they are tried, then NULL. */
extern const sb_file_format *const sb_file_formats[];

extern const sb_file_format sb_record_format, sb_fibre_format, sb_tdms_format, sb_wfdisc_format,
    sb_asdf_format, sb_dataset_format, sb_mseed2_format, sb_mseed3_format, sb_sac_format,
    sb_sac_text_format, sb_columns_format, sb_su_format, sb_segy_format, sb_passcal_format,
    sb_foreign_format;

#endif
