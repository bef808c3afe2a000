/* Running a job: checking it, opening its source and sink, and recording how it was made. */
#include "commands/command.h"
#include "core/context.h"
#include "core/hash.h"
#include "core/log.h"
#include "core/partial_file.h"
#include "core/text_file.h"
#include "ingest/recording.h"
#include "parallel/team.h"
#include "record/sink.h"

static bool is_dry(const sb_job *job)
{
    return job->command->is_dry && job->command->is_dry(job->settings);
}

static bool has_inputs(const sb_job *job)
{
    return job->operands.count + job->input.arrays.count > 0;
}

sb_status sb_check_complete(const sb_job *job, bool has_source, bool has_sink)
{
    SB_POOL(pool, job->context);
    sb_context *context = job->context;
    const sb_command *command = job->command;
    const bool has_operands = has_inputs(job);
    SB_REQUIRE(context, !job->operands.count || !job->input.arrays.count,
               "%s reads files or samples in memory, and not both", command->name);
    SB_REQUIRE(context, !has_source || (command->record != SB_NEVER && !has_operands),
               "%s takes no source%s", command->name, has_operands ? " beside its inputs" : "");
    SB_REQUIRE(context, !has_sink || (command->results != SB_NEVER && !job->output),
               "%s takes no sink%s", command->name, job->output ? " beside its --output" : "");
    SB_REQUIRE(
        context, has_operands || has_source || (command->record != SB_ALWAYS && !command->operands),
        "%s needs %s, as in: %s", command->name,
        command->operands ? command->operands : "the files of a recording", command->example);
    SB_REQUIRE(context, !has_operands || command->record != SB_NEVER || command->operands,
               "%s does not expect '%s': see seisbeam %s --help", command->name,
               job->operands.items[0], command->name);
    for (int64_t i = 0; i < job->count; i++) {
        const sb_option *row = job->arguments[i].row;
        SB_REQUIRE(context, !row->required || job->arguments[i].given, "%s needs --%s %s: %s",
                   command->name, row->name, sb_option_placeholder(&pool, row), row->help);
    }
    SB_REQUIRE(context, job->output || has_sink || command->results != SB_ALWAYS || is_dry(job),
               "%s needs %s", command->name,
               context->names_flags ? "a file to write: add -o OUT.h5" : "a sink, or an --output");
    return SB_OK;
}

static sb_status protect_from(const sb_job *job, const sb_argument *output, sb_strings files)
{
    bool replaces = false;
    for (int64_t i = 0; i < files.count; i++)
        replaces = replaces || sb_same_file(files.items[i], output->given);
    for (const sb_argument *item = job->arguments; item < job->arguments + job->count; item++)
        if (item->given && item != output && !item->row->choices)
            replaces = replaces || sb_same_file(item->given, output->given);
    const bool letter = output->row->letter && job->context->names_flags;
    SB_REQUIRE(job->context, !replaces, "%s%s %s would replace an input: choose another name",
               letter ? "-o" : "--", letter ? "" : output->row->name, output->given);
    return SB_OK;
}

static sb_status protect_inputs(const sb_job *job, sb_strings files)
{
    for (const sb_argument *item = job->arguments; item < job->arguments + job->count; item++)
        if (item->given && item->row->writes && sb_rank(job->context) == 0)
            SB_TRY(protect_from(job, item, files));
    return SB_OK;
}

static void record_provenance(const sb_job *job)
{
    sb_sink_text(job->sink, "/", "command", job->command->name);
    if (job->command_line)
        sb_sink_text(job->sink, "/", "command_line", job->command_line);
    for (const sb_argument *item = job->arguments; item < job->arguments + job->count; item++) {
        const char *value = item->given ? item->given : sb_argument_text(job->pool, item);
        if (*value && strcmp(item->row->name, "help") != 0)
            sb_sink_text(job->sink, "/", item->row->name, value);
    }
}

sb_status sb_hash_options(const sb_job *job, uint64_t *hash)
{
    *hash = 0;
    for (const sb_argument *item = job->arguments; item < job->arguments + job->count; item++) {
        const char *value = sb_argument_text(job->pool, item);
        if (item->row->incidental || item->row->writes || strcmp(value, item->initial) == 0)
            continue;
        *hash = sb_hash_text(*hash, item->row->name);
        const sb_contents *contents = sb_find_contents(job->context, value);
        if (contents)
            *hash = sb_hash(*hash, contents->bytes, contents->count);
        else if (item->row->type == &sb_path_type)
            *hash = sb_hash_file(*hash, value);
        else
            *hash = sb_hash_text(*hash, value);
    }
    return job->pool->status;
}

/* A caller who fills in a struct has chosen whatever differs from the default. */
static bool is_chosen(const sb_job *job, const sb_argument *item)
{
    return item->given || strcmp(sb_argument_text(job->pool, item), item->initial) != 0;
}

/* Whether the job has what a row `needs`. */
static bool has_needed(const sb_job *job, const char *needs)
{
    sb_strings words;
    if (sb_split_text(job->pool, needs, " ", &words) != SB_OK)
        return true;
    const sb_argument *other = sb_find_argument(job, words.items[0]);
    const char *value = sb_argument_text(job->pool, other);
    for (int64_t i = 1; i < words.count; i++)
        if (strcmp(value, words.items[i]) == 0)
            return true;
    return words.count == 1 && strcmp(value, other->initial) != 0;
}

static void warn_of_unused(const sb_job *job)
{
    const sb_command *command = job->command;
    for (const sb_argument *item = job->arguments; item < job->arguments + job->count; item++) {
        const sb_option *row = item->row;
        if (!is_chosen(job, item))
            continue;
        if (row->needs && !has_needed(job, row->needs))
            sb_warn(job->context, "--%s has no effect without --%s", row->name, row->needs);
        else if (command->method_ignores && command->method_ignores(job->settings, row->name))
            sb_warn(job->context, "--%s has no effect with --method %s", row->name,
                    sb_argument_text(job->pool, sb_find_argument(job, "method")));
    }
}

static sb_status run_command(sb_job *job)
{
    if (job->sink)
        record_provenance(job);
    warn_of_unused(job);
    return sb_agree(job->context, job->command->run(job, job->settings));
}

/* A command's own --window and --band hide those of the input, which still needs to know them. */
static void tell_input(sb_job *job)
{
    const sb_argument *window = sb_find_argument(job, "window"),
                      *band = sb_find_argument(job, "band");
    if (window->row->type == &sb_window_type)
        job->input.analysed_window = *(const sb_window *)window->value;
    if (band->row->type == &sb_band_type)
        job->input.analysed_band = *(const sb_band *)band->value;
    job->input.takes_horizontals =
        job->command->takes_horizontals && job->command->takes_horizontals(job);
}

static sb_status open_and_run(sb_job *job)
{
    sb_context *context = job->context;
    SB_TRY(sb_agree(context, sb_check_complete(job, job->source, job->sink)));
    SB_TRY(sb_agree(context, protect_inputs(job, job->operands)));
    if (job->output && !is_dry(job)) {
        SB_TRY(sb_sink_create_file(context, job->output, &job->sink));
        SB_TRY(sb_agree(context, sb_sink_defer(job->pool, job->sink)));
    }
    if (job->command->record != SB_NEVER && has_inputs(job)) {
        tell_input(job);
        SB_TRY(sb_open_recording(context, &job->input, &job->source));
        SB_TRY(sb_agree(context, sb_source_defer(job->pool, job->source)));
    } else {
        for (const sb_argument *item = job->arguments; item < job->arguments + job->count; item++)
            SB_REQUIRE(context, !job->source || !item->given || strcmp(item->title, "Input") != 0,
                       "--%s is for the job's inputs, and this source is open already",
                       item->row->name);
    }
    if (job->source)
        SB_TRY(sb_agree(context, protect_inputs(job, job->source->files)));
    SB_TRY(run_command(job));
    return job->sink ? sb_sink_finish(context, job->sink) : SB_OK;
}

sb_status sb_job_run(sb_job *job, sb_source *source, sb_sink *sink)
{
    SB_POOL(pool, job->context);
    const int64_t callers_limit = job->context->memory_limit;
    sb_job running = *job;
    running.pool = &pool;
    running.source = source;
    running.sink = sink;
    sb_context_limit_memory(job->context, job->memory ? job->memory : callers_limit);
    job->context->contents = job->contents;
    const sb_status status = open_and_run(&running);
    job->context->contents = NULL;
    sb_context_limit_memory(job->context, callers_limit);
    return status;
}

sb_status sb_run_with_options(sb_context *context, const sb_command *command, const void *options,
                              size_t bytes, sb_source *source, sb_sink *sink)
{
    SB_POOL(pool, context);
    sb_job *job;
    SB_REQUIRE(context, options, "%s needs its options, and they are NULL", command->name);
    SB_TRY(sb_agree(context, sb_job_for(&pool, command, &job)));
    memcpy(job->settings, options, bytes);
    SB_REQUIRE(context, source || command->record != SB_ALWAYS, "%s needs a source", command->name);
    SB_REQUIRE(context, sink || command->results != SB_ALWAYS || is_dry(job), "%s needs a sink",
               command->name);
    job->pool = &pool;
    job->source = source;
    job->sink = sink;
    return run_command(job);
}
