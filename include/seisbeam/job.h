/* Any command as a job whose options are set by key. A key is the option's flag without the dashes.
 * Options are added to commands over time, and these calls never change. */
#ifndef SEISBEAM_JOB_H
#define SEISBEAM_JOB_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

typedef struct sb_job sb_job;

/* The commands, counting from 0: "beam", "filter spike". NULL follows the last. */
SB_API const char *sb_command_name(int64_t index);

/* Local, as are all calls here but sb_job_run. Every option starts at its default. The job copies
 * what it is given, owns what it returns, and must be destroyed before its context. */
SB_API sb_status sb_job_create(sb_context *context, const char *command, sb_job **job);

/* Accepts NULL. */
SB_API void sb_job_destroy(sb_job *job);

/* Sets an option as it would be typed: "60/1500", "6.5s/deg", "true". A failure leaves it as it
 * was. */
SB_API sb_status sb_job_set(sb_job *job, const char *key, const char *text);
SB_API sb_status sb_job_set_number(sb_job *job, const char *key, double number);

/* Sets a list, a window, a band, or lists of pairs, from the numbers in the order of typing. */
SB_API sb_status sb_job_set_numbers(sb_job *job, const char *key, sb_numbers numbers);

/* In place of an option's file, gives the bytes that it would hold: a table of directions, delays
 * or stations, StationXML, or the image of a result such as stored filters. */
SB_API sb_status sb_job_set_contents(sb_job *job, const char *key, const void *bytes,
                                     int64_t count);

/* Adds a file to read, as on the command line: a recording, a folder of them or a scene. */
SB_API sb_status sb_job_add_input(sb_job *job, const char *path);

/* What an array's coordinates are. The third is always a height in km, or NaN. */
typedef enum {
    SB_FROM_REFERENCE,    /* km east and north of the origin of delays, as in a stored record */
    SB_EAST_NORTH,        /* km in any survey: that origin is then the centroid */
    SB_LATITUDE_LONGITUDE /* degrees */
} sb_coordinate_frame;

/* Evenly spaced samples of one channel or of many. Whatever is not known is NULL or NaN. */
typedef struct {
    int64_t channels, samples;
    const void *values; /* NaN where a sample is missing */
    const char *type;   /* of the values: "float32", "float64", "int16" or "int32" */
    int64_t channel_stride, sample_stride; /* counted in values */
    double sample_rate_hz;
    const char *start_time;        /* ISO 8601 UTC */
    const char *const *ids;        /* NET.STA.LOC.CHA of each channel */
    const char *units;             /* of the values or, with a sensitivity, of what that leads to */
    const double *sensitivity;     /* [channel]: counts per unit */
    const double *orientation_deg; /* [channel][azimuth, dip] */
    const double *coordinates;     /* [channel][3] */
    sb_coordinate_frame frame;
} sb_input_array;

/* Adds samples to read in place of files. Arrays with the same ids are joined in time, and the
 * input options apply as they do to files. What the array points to is not copied, so it must last
 * until the job has run. Every rank adds the same arrays. */
SB_API sb_status sb_job_add_array(sb_job *job, const sb_input_array *array);

/* An option's value, in the units of its help. It is empty if the option is not set. */
SB_API sb_status sb_job_get(sb_job *job, const char *key, const char **text);
SB_API sb_status sb_job_get_numbers(sb_job *job, const char *key, sb_numbers *numbers);

/* The command's keys, counting from 0. NULL follows the last. */
SB_API const char *sb_job_key(const sb_job *job, int64_t index);

/* One fact about an option: its "kind", "help", "group", "placeholder", "default", "choices"
 * (parted by |) or "required" (true or false). With a NULL key, about the command: its "brief",
 * "description", "example", "operands", or whether it takes a "source" and a "sink" (never,
 * optionally or always). It is empty if there is none, and NULL for an unknown key or fact. */
SB_API const char *sb_job_describe(sb_job *job, const char *key, const char *fact);

/* Collective. With a NULL source the job opens its inputs, and with a NULL sink it writes the file
 * that "output" names. It finishes the sink. A job may be run again. */
SB_API sb_status sb_job_run(sb_job *job, sb_source *source, sb_sink *sink);

#endif
