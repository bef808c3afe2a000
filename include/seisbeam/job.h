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
