/* --help, from the commands and their option tables. */
#ifndef SB_CLI_HELP_H
#define SB_CLI_HELP_H

#include "cli/arguments.h"

/* The commands whose first word is `family` or, if it is NULL, all of them. */
void write_overview(sb_text *text, const char *family);

/* One command, with its options' defaults. */
void write_help(sb_text *text, const sb_job *defaults);

/* "seisbeam beam FILE... -o OUT.h5 [options]" */
void write_usage(sb_text *text, const sb_job *defaults);

/* "-o, --output PATH" */
const char *option_heading(sb_pool *pool, const sb_option *row);

/* What an option does, and its default. */
const char *option_help(sb_pool *pool, const sb_argument *item);

/* Local. Rank 0 writes the text to standard output. */
sb_status print_string(sb_context *context, const char *text);
sb_status print_text(sb_context *context, const sb_text *text);

/* Whether the command's name is two words, of which `family` is the first. */
bool in_family(const sb_command *command, const char *family);

#endif
