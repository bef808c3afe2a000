/* A job file's sections as command lines. */
#ifndef SB_CLI_JOB_FILE_H
#define SB_CLI_JOB_FILE_H

#include "tables/ini_file.h"

/* Local. The words of a section's command line. `shared` are words such as "--quiet=true" for
 * every section that does not have that key. Patterns match the files that exist now. */
sb_status section_words(sb_pool *pool, const sb_ini_section *section, sb_strings shared,
                        sb_strings *words);

/* Collective. Finds mistakes in any section before the first one runs. */
sb_status check_job(sb_context *context, const sb_ini *job);

/* Puts the file and line before a section's failure: the line of the key that the message names,
 * or else the heading's. */
sb_status blame_section(sb_context *context, const sb_ini *job, const sb_ini_section *section,
                        sb_status status);

#endif
