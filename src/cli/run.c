#include "cli/arguments.h"
#include "cli/job_file.h"
#include "parallel/team.h"

#include <stdio.h>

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
