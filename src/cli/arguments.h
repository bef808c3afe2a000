/* A command's options, filled in from the words of a command line. */
#ifndef SB_CLI_ARGUMENTS_H
#define SB_CLI_ARGUMENTS_H

#include "cli/command.h"

/* A row of the option table, bound to its value. */
typedef struct {
    const option *row;
    const char *title; /* of its group */
    void *value;
    const char *given; /* as typed; NULL if it was not */
} argument;

typedef struct {
    const cli_command *command;
    argument *items; /* the command's own options, then the shared ones */
    int count;
    sb_strings operands;

    void *settings;
    sb_input_options input;
    const char *output;
    int64_t memory;
    bool json, quiet, help;
} arguments;

/* Every option of the command, at its default. */
sb_status default_arguments(sb_pool *pool, const cli_command *command, arguments **made);

/* Local. */
sb_status parse_arguments(sb_pool *pool, arguments *all, sb_strings words);

/* Whether the options ask for a run that writes nothing. */
bool is_dry_run(const arguments *all);

/* The value as it would be typed; empty if it is not set. */
const char *argument_text(sb_pool *pool, const argument *item);

/* What stands for the value in help: "A/B", "capon|stack"; empty for a flag. */
const char *option_placeholder(sb_pool *pool, const option *row);

#endif
