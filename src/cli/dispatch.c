/* From the words of a command line to a finished job. */
#include "cli/console.h"
#include "cli/help.h"
#include "cli/signals.h"
#include "core/partial_file.h"
#include "parallel/team.h"
#include "record/sink.h"

#include <stdio.h>
#include <string.h>

static sb_status protect_from(sb_context *context, const arguments *all, const argument *output,
                              sb_strings files)
{
    bool replaces = false;
    for (int64_t i = 0; i < files.count; i++)
        replaces = replaces || sb_same_file(files.items[i], output->given);
    for (const argument *item = all->items; item < all->items + all->count; item++)
        if (item->given && item != output && !item->row->choices)
            replaces = replaces || sb_same_file(item->given, output->given);
    SB_REQUIRE(context, !replaces, "%s%s %s would replace an input: choose another name",
               output->row->letter ? "-o" : "--", output->row->letter ? "" : output->row->name,
               output->given);
    return SB_OK;
}

static sb_status protect_inputs(sb_context *context, const arguments *all, sb_strings files)
{
    for (const argument *item = all->items; item < all->items + all->count; item++)
        if (item->given && item->row->writes && sb_rank(context) == 0)
            SB_TRY(protect_from(context, all, item, files));
    return SB_OK;
}

static void record_provenance(const cli_job *job, const arguments *all, sb_strings words)
{
    sb_text line = {.pool = job->pool};
    sb_append(&line, "seisbeam %s", all->command->name);
    for (int64_t i = 0; i < words.count; i++)
        sb_append(&line, strpbrk(words.items[i], " *?[") ? " '%s'" : " %s", words.items[i]);
    sb_sink_text(job->sink, "/", "command", all->command->name);
    sb_sink_text(job->sink, "/", "command_line", sb_text_string(&line));
    for (const argument *item = all->items; item < all->items + all->count; item++) {
        const char *value = argument_text(job->pool, item);
        if (*value && item->value != &all->help)
            sb_sink_text(job->sink, "/", item->row->name, value);
    }
}

static sb_status run_job(sb_context *context, const arguments *all, sb_strings words)
{
    SB_POOL(pool, context);
    cli_job job = {.context = context, .pool = &pool, .operands = all->operands};
    SB_TRY(sb_agree(context, attach_console(&pool, all->quiet)));
    sb_context_limit_memory(context, all->memory);
    SB_TRY(sb_agree(context, protect_inputs(context, all, all->operands)));
    if (all->command->stoppable)
        SB_TRY(sb_agree(context, catch_stop_signals(&pool)));
    if (all->output && !is_dry_run(all)) {
        SB_TRY(sb_sink_create_file(context, all->output, &job.sink));
        SB_TRY(sb_agree(context, sb_sink_defer(&pool, job.sink)));
        record_provenance(&job, all, words);
    }
    if (all->command->record != NEVER && all->operands.count > 0) {
        SB_TRY(sb_source_open(context, &all->input, &job.source));
        SB_TRY(sb_agree(context, sb_source_defer(&pool, job.source)));
        SB_TRY(sb_agree(context, protect_inputs(context, all, job.source->files)));
    }
    SB_TRY(sb_agree(context, all->command->run(&job, all->settings)));
    return job.sink ? sb_sink_finish(context, job.sink) : SB_OK;
}

static sb_status run_command(sb_context *context, const cli_command *command, sb_strings words)
{
    SB_POOL(pool, context);
    arguments *all;
    SB_TRY(sb_agree(context, default_arguments(&pool, command, &all)));
    SB_TRY(sb_agree(context, parse_arguments(&pool, all, words)));
    if (all->help) {
        sb_text help = {.pool = &pool};
        SB_TRY(sb_agree(context, default_arguments(&pool, command, &all)));
        write_help(&help, all);
        return print_string(context, sb_text_string(&help));
    }
    SB_TRY(run_job(context, all, words));
    return print_string(context,
                        sb_context_summary(context, all->json ? SB_SUMMARY_JSON : SB_SUMMARY_TEXT));
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

static sb_status refuse_unknown(sb_context *context, const char *typed, const char *family)
{
    for (int slips = 1; slips <= 2; slips++)
        for (const cli_command *const *next = commands; *next; next++)
            SB_REQUIRE(context, sb_edit_distance(typed, (*next)->name) > slips,
                       "there is no command '%s': did you mean '%s'?", typed, (*next)->name);
    return SB_FAIL(context, SB_INVALID, "there is no command '%s': see seisbeam %s%s--help", typed,
                   family ? family : "", family ? " " : "");
}

sb_status run_command_line(sb_context *context, sb_strings words)
{
    SB_POOL(pool, context);
    sb_text text = {.pool = &pool};
    SB_REQUIRE(context, words.count > 0, "give a command: see seisbeam --help");
    bool has_kinds = false;
    for (const cli_command *const *next = commands; *next; next++)
        has_kinds = has_kinds || in_family(*next, words.items[0]);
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
    for (const cli_command *const *next = commands; *next; next++)
        if (strcmp((*next)->name, sb_text_string(&text)) == 0)
            return run_command(context, *next,
                               (sb_strings){words.items + named, words.count - named});
    return refuse_unknown(context, sb_text_string(&text), family);
}
