#include "cli/arguments.h"

extern const sb_command plot_command, run_command, manual_command, completion_command;

const sb_command *command_at(int64_t index)
{
    static const sb_command *const own[] = {&plot_command, &run_command, &manual_command,
                                            &completion_command};
    int64_t count = 0;
    while (sb_command_at(count))
        count++;
    return index >= count && index < count + SB_COUNT(own) ? own[index - count]
                                                           : sb_command_at(index);
}

static const sb_option console_rows[] = {
    {SB_OPTION("json", sb_flag_type, console_options, json), .incidental = true,
     .help = "Print the results as one JSON object."},
    {SB_OPTION("quiet", sb_flag_type, console_options, quiet), .letter = 'q', .incidental = true,
     .help = "Log only warnings and errors."},
    {SB_OPTION("help", sb_flag_type, console_options, help), .letter = 'h',
     .help = "Print this help."},
    {0},
};

sb_status default_job(sb_pool *pool, const sb_command *command, console_options *console,
                      sb_job **job)
{
    console = console ? console : SB_NEW(pool, 1, console_options);
    SB_TRY(pool->status);
    SB_TRY(sb_job_for(pool, command, job));
    return sb_bind_options(*job, "General", console_rows, console);
}

static const sb_argument *find_flag(const sb_job *job, const char *flag)
{
    if (flag[1] == '-')
        return sb_find_argument(job, flag + 2);
    for (int64_t i = 0; i < job->count && flag[1]; i++)
        if (job->arguments[i].row->letter == flag[1] && flag[2] == '\0')
            return &job->arguments[i];
    return NULL;
}

static sb_status set_flag(sb_pool *pool, sb_job *job, const sb_argument *item, const char *text)
{
    const sb_option *row = item->row;
    if (item->given && row->type->repeatable)
        text = sb_format(pool, "%s,%s", item->given, text);
    else
        SB_REQUIRE(job->context, !item->given || strcmp(item->given, text) == 0,
                   "--%s is given twice, as %s and %s: keep one", row->name, item->given, text);
    SB_TRY(pool->status);
    return sb_job_set(job, row->name, text);
}

sb_status parse_arguments(sb_job *job, sb_strings words)
{
    SB_POOL(pool, job->context);
    const bool *help = sb_find_argument(job, "help")->value;
    bool options_ended = false;
    for (int64_t i = 0; i < words.count && !*help; i++) {
        const char *word = words.items[i];
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            SB_TRY(sb_job_add_input(job, word));
            continue;
        }
        options_ended = strcmp(word, "--") == 0;
        if (options_ended)
            continue;
        const char *flag = sb_format(&pool, "%.*s", (int)strcspn(word, "="), word);
        SB_TRY(pool.status);
        const sb_argument *item = find_flag(job, flag);
        if (!item)
            return sb_refuse_key(job, flag);
        const char *text = strchr(word, '=') ? strchr(word, '=') + 1 : "true";
        if (item->row->type->placeholder && !strchr(word, '=')) {
            SB_REQUIRE(job->context,
                       i + 1 < words.count && strncmp(words.items[i + 1], "--", 2) != 0,
                       "%s needs a value: %s", word, sb_option_placeholder(&pool, item->row));
            text = words.items[++i];
        }
        SB_TRY(set_flag(&pool, job, item, text));
    }
    return *help ? SB_OK : sb_check_complete(job, false, false);
}
