#include "cli/help.h"

#include "parallel/team.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { BRIEF_COLUMN = 26, HELP_COLUMN = 30 };

bool in_family(const sb_command *command, const char *family)
{
    const size_t length = strlen(family);
    return strncmp(command->name, family, length) == 0 && command->name[length] == ' ';
}

void write_overview(sb_text *text, const char *family)
{
    static const char *const titles[SB_TOPICS] = {
        [SB_ON_BEAMS] = "Beams",
        [SB_ON_RECORDS] = "Records",
        [SB_ON_WAVEFIELD] = "The wavefield",
        [SB_ON_TRACES] = "Filters and spectra of traces",
        [SB_ON_LAYERS] = "Layered earth",
        [SB_ON_RESULTS] = "Results and jobs",
    };
    const char *example = NULL;
    sb_append(text, "seisbeam: optimum beams and filters for sensor arrays\n\n"
                    "Usage: [mpirun -n RANKS] seisbeam COMMAND [FILE...] [options]\n"
                    "       seisbeam COMMAND --help\n"
                    "       seisbeam --version\n");
    for (sb_topic section = 0; section < SB_TOPICS; section++) {
        bool titled = false;
        for (int64_t i = 0; command_at(i); i++) {
            if (command_at(i)->topic != section || (family && !in_family(command_at(i), family)))
                continue;
            if (!titled)
                sb_append(text, "\n%s\n", titles[section]);
            titled = true;
            sb_append(text, "  %-*s", BRIEF_COLUMN - 2, command_at(i)->name);
            sb_append_wrapped(text, command_at(i)->brief, BRIEF_COLUMN, BRIEF_COLUMN);
            if (!example || strcmp(command_at(i)->name, "beam") == 0)
                example = command_at(i)->example;
        }
    }
    if (example)
        sb_append(text, "\nExample\n  %s\n", example);
}

void write_usage(sb_text *text, const sb_job *defaults)
{
    static const char *const records[] = {
        [SB_NEVER] = "", [SB_OPTIONALLY] = " [FILE...]", [SB_ALWAYS] = " FILE..."};
    static const char *const results[] = {
        [SB_NEVER] = "", [SB_OPTIONALLY] = " [-o OUT.h5]", [SB_ALWAYS] = " -o OUT.h5"};
    const sb_command *command = defaults->command;
    sb_append(text, "seisbeam %s%s", command->name, records[command->record]);
    if (command->operands)
        sb_append(text, " %s", command->operands);
    for (int i = 0; i < defaults->count; i++) {
        const sb_option *row = defaults->arguments[i].row;
        if (row->required)
            sb_append(text, " --%s %s", row->name, sb_option_placeholder(text->pool, row));
    }
    sb_append(text, "%s [options]", results[command->results]);
}

const char *option_heading(sb_pool *pool, const sb_option *row)
{
    sb_text heading = {.pool = pool};
    if (row->letter)
        sb_append(&heading, "-%c, ", row->letter);
    sb_append(&heading, "--%s", row->name);
    if (row->type->placeholder)
        sb_append(&heading, " %s", sb_option_placeholder(pool, row));
    return sb_text_string(&heading);
}

const char *option_help(sb_pool *pool, const sb_argument *item)
{
    const sb_option *row = item->row;
    const char *value = item->initial;
    sb_text help = {.pool = pool};
    sb_append(&help, "%s", row->help);
    if (*value && row->type->placeholder && !row->required)
        sb_append(&help, " Default: %s.", value);
    return sb_text_string(&help);
}

static void write_option(sb_text *text, const sb_argument *item)
{
    const char *heading = option_heading(text->pool, item->row);
    if (strlen(heading) + 3 < HELP_COLUMN)
        sb_append(text, "  %-*s", HELP_COLUMN - 2, heading);
    else
        sb_append(text, "  %s\n%*s", heading, HELP_COLUMN, "");
    sb_append_wrapped(text, option_help(text->pool, item), HELP_COLUMN, HELP_COLUMN);
}

void write_help(sb_text *text, const sb_job *defaults)
{
    sb_append(text, "Usage: ");
    write_usage(text, defaults);
    sb_append(text, "\n\n");
    sb_append_wrapped(text, defaults->command->description, 0, 0);
    for (int i = 0; i < defaults->count; i++) {
        const sb_argument *item = &defaults->arguments[i];
        if (i == 0 || strcmp(item->title, item[-1].title) != 0)
            sb_append(text, "\n%s\n", item->title);
        write_option(text, item);
    }
    sb_append(text, "\nExample\n  %s\n", defaults->command->example);
}

sb_status print_string(sb_context *context, const char *text)
{
    const bool printed = sb_rank(context) != 0 || (fputs(text, stdout) >= 0 && fflush(stdout) == 0);
    return sb_agree(context, printed ? SB_OK
                                     : SB_FAIL(context, SB_FAILED, "cannot print the results: %s",
                                               strerror(errno)));
}

sb_status print_text(sb_context *context, const sb_text *text)
{
    SB_TRY(sb_agree(context, text->pool->status));
    return print_string(context, sb_text_string(text));
}
