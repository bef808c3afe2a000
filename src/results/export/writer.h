/* What a format of `export` provides, and what it is given to work with. Every call is local. */
#ifndef SB_RESULTS_EXPORT_WRITER_H
#define SB_RESULTS_EXPORT_WRITER_H

#include "record/source.h"

#include <stdio.h>

/* A stream's errors are sticky, and the caller reports them: writers need not check. */
typedef struct {
    sb_context *context;
    sb_source *source;
    sb_precision precision;
    FILE *stream;
    int64_t zeroed; /* missing samples that the format could only store as zeros */
} sb_export_file;

typedef struct {
    const char *name;        /* for people: "miniSEED" */
    const char *suffixes[4]; /* of its files, then NULL */
    bool one_channel;        /* whether each channel needs a file of its own */
    bool single_only;
    sb_status (*write)(sb_export_file *file);
} sb_writer;

extern const sb_writer sb_mseed_writer, sb_sac_writer, sb_segy_writer, sb_csv_writer;

enum { SB_NETWORK, SB_STATION, SB_LOCATION, SB_COMPONENT, SB_CODES };

/* The parts of NET.STA.LOC.CHA. */
typedef struct {
    char code[SB_CODES][SB_ID_BYTES];
} sb_codes;

/* Splits a channel's id, or refuses it if a code is longer than the format allows. An id without
 * dots is a station. */
sb_status sb_fit_codes(const sb_export_file *file, int64_t channel, const int letters[SB_CODES],
                       sb_codes *codes);

/* A time, rounded to the microsecond. */
typedef struct {
    int year, day_of_year, hour, minute, second, microsecond;
} sb_calendar;

sb_calendar sb_calendar_of(sb_utc time);

/* Stores the low `count` bytes of a number, most significant first. */
void sb_put_big_endian(unsigned char *bytes, int count, int64_t number);

/* Stores an IEEE number likewise. */
void sb_put_big_endian_real(unsigned char *bytes, sb_precision precision, double number);

/* Stores text in `count` bytes, padded with spaces. */
void sb_put_padded(void *bytes, int count, const char *text);

/* Passes some channels' samples to `take` as doubles, in order and a piece at a time. */
sb_status sb_stream_channels(sb_export_file *file, sb_range channels,
                             void (*take)(void *user, const sb_block *piece), void *user);

/* For formats that cannot mark a gap: a missing sample becomes zero, and is counted. */
double sb_zero_if_missing(sb_export_file *file, double sample);

#endif
