/* `run`: a job file's sections as command lines. */
#include "cli/arguments.h"
#include "core/partial_file.h"
#include "parallel/team.h"

#include <ctype.h>
#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_KEY = 64 };
static const char OPERANDS[] = "input";

typedef struct {
    sb_pool *pool;
    const char **items;
    int64_t count, capacity;
} word_list;

static void add_word(word_list *list, const char *word)
{
    list->items = sb_grow(list->pool, list->items, &list->capacity, list->count + 1, sizeof word);
    if (list->pool->status == SB_OK)
        list->items[list->count++] = word;
}

/* There is no shell to expand patterns. One that matches nothing stays, to be refused by name. */
static void add_matches(word_list *list, const char *pattern)
{
    glob_t found;
    if (glob(pattern, GLOB_NOCHECK | GLOB_TILDE, NULL, &found) != 0) {
        add_word(list, pattern);
        return;
    }
    for (size_t i = 0; i < found.gl_pathc; i++)
        add_word(list, sb_format(list->pool, "%s", found.gl_pathv[i]));
    globfree(&found);
}

static sb_status add_operands(word_list *list, const char *value)
{
    sb_strings patterns = {0};
    if (access(value, F_OK) == 0)
        add_word(list, value);
    else
        SB_TRY(sb_split_text(list->pool, value, ",", &patterns));
    for (int64_t i = 0; i < patterns.count; i++)
        if (*patterns.items[i])
            add_matches(list, patterns.items[i]);
    return list->pool->status;
}

/* The entry for the flag, "--key", that `text` starts with. */
static const sb_ini_entry *find_flag(const sb_ini_section *section, const char *text)
{
    char key[LONGEST_KEY];
    snprintf(key, sizeof key, "%.*s", (int)strcspn(text + 2, "= :,"), text + 2);
    return sb_ini_find(section, key);
}

static const char *value_of(const sb_ini_section *section, const char *key)
{
    const sb_ini_entry *entry = sb_ini_find(section, key);
    return entry ? entry->value : "";
}

/* Local. The words of a section's command line. `shared` are words such as "--quiet=true" for
 * every section that does not have that key. Patterns match the files that exist now. */
static sb_status section_words(sb_pool *pool, const sb_ini_section *section, sb_strings shared,
                               sb_strings *words)
{
    word_list list = {.pool = pool};
    sb_strings name;
    SB_TRY(sb_split_text(pool, section->name, " ", &name));
    for (int64_t i = 0; i < name.count; i++)
        add_word(&list, name.items[i]);
    for (int64_t i = 0; i < shared.count; i++)
        if (!find_flag(section, shared.items[i]))
            add_word(&list, shared.items[i]);
    for (int64_t i = 0; i < section->count; i++) {
        const sb_ini_entry *entry = &section->entries[i];
        if (strcmp(entry->key, OPERANDS) != 0)
            add_word(&list, sb_format(pool, "--%s=%s", entry->key, entry->value));
    }
    if (*value_of(section, OPERANDS))
        add_word(&list, "--");
    for (int64_t i = 0; i < section->count; i++)
        if (strcmp(section->entries[i].key, OPERANDS) == 0)
            SB_TRY(add_operands(&list, section->entries[i].value));
    *words = (sb_strings){list.items, list.count};
    return pool->status;
}

/* Puts the file and line before a section's failure: the line of the key that the message names,
 * or else the heading's. A message names its culprit before its cure, so only the first option in
 * it counts. */
static sb_status blame_section(sb_context *context, const sb_ini *job,
                               const sb_ini_section *section, sb_status status)
{
    const char *message = sb_context_error(context), *flag = strstr(message, "--");
    const sb_ini_entry *entry = flag ? find_flag(section, flag) : NULL;
    for (int64_t i = 0; i < section->count && !entry; i++)
        if (strchr(section->entries[i].value, '.') && strstr(message, section->entries[i].value))
            entry = &section->entries[i];
    return sb_ini_blame(context, job, entry ? entry->line : section->line, status);
}

/* Such an option's value may be a list in a file that has yet to be written. */
static bool waits_for_output(const sb_ini *job, const sb_ini_section *section, const char *message)
{
    for (const sb_ini_section *earlier = job->sections; earlier < section; earlier++)
        if (*value_of(earlier, "output") && strstr(message, value_of(earlier, "output")))
            return true;
    return false;
}

static sb_status check_entries(sb_context *context, const sb_ini *job,
                               const sb_ini_section *section)
{
    for (int64_t i = 0; i < section->count; i++) {
        const sb_ini_entry *entry = &section->entries[i];
        SB_REQUIRE(context, strcmp(entry->key, "json") != 0 && strcmp(entry->key, "help") != 0,
                   "--%s is not a key: give it on the command line", entry->key);
    }
    SB_REQUIRE(context, !sb_same_file(value_of(section, "output"), job->path),
               "--output would replace this job file: choose another name");
    return SB_OK;
}

static sb_status check_options(sb_context *context, const sb_ini *job,
                               const sb_ini_section *section, const sb_command *command)
{
    SB_POOL(pool, context);
    sb_job *step;
    sb_strings words;
    const bool needs_input = command->record == SB_ALWAYS || command->operands;
    SB_REQUIRE(context, !needs_input || *value_of(section, OPERANDS),
               "[%s] needs its files: add %s = FILE", section->name, OPERANDS);
    SB_TRY(check_entries(context, job, section));
    SB_TRY(default_job(&pool, command, NULL, &step));
    SB_TRY(section_words(&pool, section, (sb_strings){0}, &words));
    const int named = strchr(command->name, ' ') ? 2 : 1;
    const sb_status status =
        parse_arguments(step, (sb_strings){words.items + named, words.count - named});
    return status != SB_OK && waits_for_output(job, section, sb_context_error(context)) ? SB_OK
                                                                                        : status;
}

static sb_status check_section(sb_context *context, const sb_ini *job,
                               const sb_ini_section *section)
{
    const char *name = section->name;
    SB_REQUIRE(context, strcmp(name, "run") != 0 && strcmp(name, "help") != 0 && *name != '-',
               "a job cannot hold [%s]", name);
    SB_REQUIRE(context, strcmp(name, "record") != 0 && strcmp(name, "array") != 0,
               "[%s] belongs in a scene: run seisbeam synth %s -o RECORD.h5", name, job->path);
    const sb_command *command;
    SB_TRY(sb_find_command(context, command_at, name, &command));
    return sb_agree(context, check_options(context, job, section, command));
}

sb_status check_job(sb_context *context, const sb_ini *job)
{
    for (const sb_ini_section *next = job->sections; next < job->sections + job->count; next++)
        SB_TRY(blame_section(context, job, next, check_section(context, job, next)));
    return SB_OK;
}

/* These hide the general options of the same names, and are passed on to each section. */
typedef struct {
    int64_t memory;
    bool json, quiet;
} settings;

static sb_status run_section(sb_context *context, const settings *given,
                             const sb_ini_section *section)
{
    SB_POOL(pool, context);
    const char *shared[3];
    int count = 0;
    if (given->memory)
        shared[count++] = sb_format(&pool, "--memory=%lld", (long long)given->memory);
    if (given->json)
        shared[count++] = "--json";
    if (given->quiet)
        shared[count++] = "--quiet";
    sb_strings words;
    SB_TRY(sb_agree(context, pool.status));
    SB_TRY(sb_agree(context, section_words(&pool, section, (sb_strings){shared, count}, &words)));
    return run_command_line(context, words);
}

/* In whole lines: Open MPI 5 sends an unfinished one to whichever stream is written next. */
static void introduce(const sb_ini *file, int64_t step, bool json)
{
    if (json)
        puts(step ? "," : "{\"steps\": [");
    else
        printf("%s[%s]\n", step ? "\n" : "", file->sections[step].name);
    fflush(stdout);
}

static sb_status run(const sb_job *job, const void *options)
{
    sb_context *context = job->context;
    const settings *given = options;
    SB_REQUIRE(context, job->operands.count == 1, "run takes one job file, and was given %lld",
               (long long)job->operands.count);
    sb_ini file;
    SB_TRY(sb_agree(context, sb_ini_read(job->pool, job->operands.items[0], &file)));
    SB_TRY(check_job(context, &file));
    const bool frames = file.count > 1 && sb_rank(context) == 0;
    for (int64_t step = 0; step < file.count; step++) {
        if (frames)
            introduce(&file, step, given->json);
        const sb_ini_section *section = &file.sections[step];
        SB_TRY(blame_section(context, &file, section, run_section(context, given, section)));
    }
    if (frames && given->json)
        puts("]}");
    return SB_OK;
}

static const sb_option options[] = {
    {SB_OPTION("memory", sb_bytes_type, settings, memory),
     .help = "Memory for each rank, in sections that do not set their own."},
    {SB_OPTION("json", sb_flag_type, settings, json),
     .help = "Print one JSON object: the section's or, if there are several, {\"steps\": [...]}."},
    {SB_OPTION("quiet", sb_flag_type, settings, quiet), .letter = 'q',
     .help = "Log only warnings and errors."},
    {0},
};

const sb_command run_command = {
    .name = "run",
    .topic = SB_ON_RESULTS,
    .brief = "Run the commands in a job file",
    .description = "Runs the sections of a job file in order, having first checked them all. A "
                   "heading such as [beam] names a command, each KEY = VALUE is one of its options "
                   "without the dashes, and input = FILE, ... gives its files. Paths start from "
                   "the current folder, or from the job file's if they begin with {here}.",
    .example = "seisbeam run inputs/papers/nahi-model.ini",
    .operands = "JOB.ini",
    .groups = SB_GROUPS({"General", options}),
    .settings_bytes = sizeof(settings),
    .run = run,
};
