/* Completion for bash, from the commands and their option tables. */
#include "cli/help.h"

#include <ctype.h>
#include <string.h>

/* Works from a table of the words that may follow "seisbeam", a command, or a command's option.
 * Where it offers none, bash completes a file's name. */
static const char FUNCTION[] =
    "_seisbeam() {\n"
    "    local word=${COMP_WORDS[COMP_CWORD]} last=${COMP_WORDS[COMP_CWORD - 1]} words=\n"
    "    local command=${COMP_WORDS[1]} named=1\n"
    "    if ((COMP_CWORD > 1)) && [[ ${_seisbeam_words[kinds $command]-} ]]; then\n"
    "        words=${_seisbeam_words[kinds $command]} command+=\" ${COMP_WORDS[2]}\" named=2\n"
    "    fi\n"
    "    if ((COMP_CWORD == 1)); then\n"
    "        words=${_seisbeam_words[commands]}\n"
    "    elif ((COMP_CWORD > named)) && [[ $word == -* ]]; then\n"
    "        words=${_seisbeam_words[options $command]-}\n"
    "    elif ((COMP_CWORD > named)); then\n"
    "        words=${_seisbeam_words[choices $command $last]-}\n"
    "    fi\n"
    "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\" | sort -u)\n"
    "}\n"
    "complete -o default -F _seisbeam seisbeam\n";

static void write_command(sb_text *script, const sb_job *defaults)
{
    const char *name = defaults->command->name, *kind = strchr(name, ' ');
    const int first_word = (int)strcspn(name, " ");
    sb_append(script, "_seisbeam_words[commands]+=' %.*s'\n", first_word, name);
    if (kind)
        sb_append(script, "_seisbeam_words['kinds %.*s']+='%s'\n", first_word, name, kind);
    sb_append(script, "_seisbeam_words['options %s']='", name);
    for (int i = 0; i < defaults->count; i++)
        sb_append(script, " --%s", defaults->arguments[i].row->name);
    sb_append(script, "'\n");
    for (int i = 0; i < defaults->count; i++) {
        const sb_option *row = defaults->arguments[i].row;
        sb_strings choices = {0};
        sb_split_text(script->pool, sb_option_placeholder(script->pool, row), "|", &choices);
        for (int64_t k = 0; k < choices.count; k++)
            if (islower((unsigned char)*choices.items[k])) /* capitals stand for a value */
                sb_append(script, "_seisbeam_words['choices %s --%s']+=' %s'\n", name, row->name,
                          choices.items[k]);
    }
}

static sb_status run(const sb_job *job, const void *settings)
{
    (void)settings;
    sb_text script = {.pool = job->pool};
    sb_append(&script, "declare -gA _seisbeam_words=([commands]='--help --version')\n");
    for (int64_t i = 0; command_at(i); i++) {
        sb_job *defaults;
        SB_TRY(default_job(job->pool, command_at(i), NULL, &defaults));
        write_command(&script, defaults);
    }
    sb_append(&script, "%s", FUNCTION);
    return print_text(job->context, &script);
}

const sb_command completion_command = {
    .name = "completion",
    .topic = SB_ON_RESULTS,
    .brief = "Print the script that completes commands in bash",
    .description = "Prints a bash script that completes commands, options and their choices. An "
                   "installed seisbeam has it where bash-completion looks.",
    .example = "seisbeam completion >> ~/.bash_completion",
    .run = run,
};
