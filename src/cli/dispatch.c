/* From the words of a command line to a finished job. */
#include "cli/console.h"
#include "cli/help.h"
#include "parallel/team.h"

#include <signal.h>

static const int signals[] = {SIGTERM, SIGUSR1};
static sb_context *volatile running; /* a handler has no other way to it */

static void request_stop(int number)
{
    (void)number;
    sb_context_request_stop(running);
}

static void restore(void *earlier)
{
    for (int i = 0; i < SB_COUNT(signals); i++)
        sigaction(signals[i], (const struct sigaction *)earlier + i, NULL);
}

/* Until `pool` is released, SIGTERM and SIGUSR1 ask its context to stop. */
static sb_status catch_stop_signals(sb_pool *pool)
{
    struct sigaction *earlier = SB_NEW(pool, SB_COUNT(signals), struct sigaction);
    SB_TRY(pool->status);
    running = pool->context;
    const struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    for (int i = 0; i < SB_COUNT(signals); i++)
        sigaction(signals[i], &action, earlier + i);
    return sb_defer(pool, restore, earlier);
}

static const char *quoted_line(sb_pool *pool, const sb_command *command, sb_strings words)
{
    sb_text line = {.pool = pool};
    sb_append(&line, "seisbeam %s", command->name);
    for (int64_t i = 0; i < words.count; i++)
        sb_append(&line, strpbrk(words.items[i], " *?[") ? " '%s'" : " %s", words.items[i]);
    return sb_text_string(&line);
}

static sb_status run_job(sb_job *job, bool quiet)
{
    SB_POOL(pool, job->context);
    SB_TRY(sb_agree(job->context, attach_console(&pool, quiet)));
    if (job->command->stoppable)
        SB_TRY(sb_agree(job->context, catch_stop_signals(&pool)));
    return sb_job_run(job, NULL, NULL);
}

static sb_status run_words(sb_context *context, const sb_command *command, sb_strings words)
{
    SB_POOL(pool, context);
    console_options console = {0};
    sb_job *job;
    SB_TRY(sb_agree(context, default_job(&pool, command, &console, &job)));
    SB_TRY(sb_agree(context, parse_arguments(job, words)));
    if (console.help) {
        sb_text help = {.pool = &pool};
        write_help(&help, job);
        return print_text(context, &help);
    }
    job->command_line = quoted_line(&pool, command, words);
    SB_TRY(run_job(job, console.quiet));
    return print_string(
        context, sb_context_summary(context, console.json ? SB_SUMMARY_JSON : SB_SUMMARY_TEXT));
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

sb_status run_command_line(sb_context *context, sb_strings words)
{
    SB_POOL(pool, context);
    sb_text text = {.pool = &pool};
    SB_REQUIRE(context, words.count > 0, "give a command: see seisbeam --help");
    bool has_kinds = false;
    for (int64_t i = 0; command_at(i); i++)
        has_kinds = has_kinds || in_family(command_at(i), words.items[0]);
    const char *family = has_kinds ? words.items[0] : NULL;
    const int named = has_kinds ? 2 : 1;
    SB_REQUIRE(context, words.count >= named, "%s needs a kind: see seisbeam %s --help", family,
               family);

    if (asks_for_help(words.items[named - 1])) {
        write_overview(&text, family);
        return print_string(context, sb_text_string(&text));
    }
    if (strcmp(words.items[0], "--version") == 0) {
        sb_append(&text, "seisbeam %s\n", sb_version());
        return print_string(context, sb_text_string(&text));
    }
    sb_append(&text, "%s%s%s", words.items[0], has_kinds ? " " : "",
              has_kinds ? words.items[1] : "");
    SB_TRY(sb_agree(context, pool.status));
    const sb_command *command;
    SB_TRY(sb_find_command(context, command_at, sb_text_string(&text), &command));
    return run_words(context, command, (sb_strings){words.items + named, words.count - named});
}
