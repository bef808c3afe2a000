/* From the words of a command line to a job. */
#ifndef SB_CLI_ARGUMENTS_H
#define SB_CLI_ARGUMENTS_H

#include "commands/command.h"
#include "tables/ini_file.h"

/* The options that only the program has. */
typedef struct {
    bool json, quiet, help;
} console_options;

/* The library's commands and then the program's own, counting from 0. NULL follows the last. */
const sb_command *command_at(int64_t index);

/* Local. A job at its defaults, with the console's options too. They are kept in `console`, or in
 * the pool if that is NULL. */
sb_status default_job(sb_pool *pool, const sb_command *command, console_options *console,
                      sb_job **job);

/* Local. Takes the words that follow the command's name. */
sb_status parse_arguments(sb_job *job, sb_strings words);

/* Collective. Runs the words that follow the program's name, and prints the summary. */
sb_status run_command_line(sb_context *context, sb_strings words);

/* Collective. Finds mistakes in any section of a job file before the first one runs. */
sb_status check_job(sb_context *context, const sb_ini *job);

#endif
