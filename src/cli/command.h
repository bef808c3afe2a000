/* A command is a row of help, a table of options and a function that calls the library.
 * commands/NAME.c defines `NAME_command`, and the build lists them all in `commands`. */
#ifndef SB_CLI_COMMAND_H
#define SB_CLI_COMMAND_H

#include "cli/option.h"

#include <seisbeam/input.h>
#include <seisbeam/sink.h>

typedef enum { NEVER, OPTIONALLY, ALWAYS } need;

/* The sections of the program's --help. */
typedef enum { BEAMS, RECORDS, WAVEFIELD, TRACES, LAYERS, RESULTS, TOPICS } topic;

/* What a command is handed. */
typedef struct {
    sb_context *context;
    sb_pool *pool;       /* released after the command */
    sb_strings operands; /* the arguments that are not options */
    sb_source *source;   /* opened from them, if the command reads a record and any were given */
    sb_sink *sink;       /* for -o, if the command has results and it was given */
} cli_job;

typedef struct {
    const char *name; /* one word or two: "beam", "filter spike" */
    topic topic;
    const char *brief, *description, *example;
    need record;          /* whether it takes FILE... and the options that open them */
    need results;         /* whether it takes -o OUT.h5 */
    const char *operands; /* if it takes no record but other operands: their name in --help */
    const option_group *groups;
    size_t settings_bytes;
    void (*set_defaults)(void *settings); /* NULL leaves all zeros */
    bool stoppable; /* whether SIGTERM and SIGUSR1 ask it to stop, and do not kill it */
    bool (*is_dry)(const void *settings); /* whether this run writes nothing; NULL for never */
    sb_status (*run)(const cli_job *job, const void *settings); /* collective */
} cli_command;

extern const cli_command *const commands[]; /* ends with NULL */

/* The options that open a record, for an sb_input_options. */
extern const option input_options[];

/* Collective. Runs the words that follow the program's name, and prints the summary. */
sb_status run_command_line(sb_context *context, sb_strings words);

#endif
