/* A job's options, by key. */
#include "commands/command.h"

#include "core/text_file.h"

#include <stdlib.h>

static const sb_option output_rows[] = {
    {SB_OPTION("output", sb_path_type, sb_job, output), .letter = 'o', .writes = true,
     .help = "The HDF5 file to write. It appears only when whole."},
    {0},
};

static const sb_option memory_rows[] = {
    {SB_OPTION("memory", sb_bytes_type, sb_job, memory), .incidental = true,
     .help = "Memory for each rank, such as 256M. By default a safe share of the node's."},
    {0},
};

sb_argument *sb_find_argument(const sb_job *job, const char *key)
{
    for (int64_t i = 0; i < job->count; i++)
        if (strcmp(job->arguments[i].row->name, key) == 0)
            return &job->arguments[i];
    return NULL;
}

sb_status sb_bind_options(sb_job *job, const char *title, const sb_option *rows, void *owner)
{
    for (const sb_option *row = rows; row->name; row++) {
        if (sb_find_argument(job, row->name))
            continue;
        sb_argument item = {row, title, (char *)owner + row->offset};
        item.initial = sb_argument_text(&job->own, &item);
        job->arguments =
            sb_grow(&job->own, job->arguments, &job->capacity, job->count + 1, sizeof item);
        SB_TRY(job->own.status);
        job->arguments[job->count++] = item;
    }
    return SB_OK;
}

static sb_status set_defaults(sb_job *job)
{
    const sb_command *command = job->command;
    char *settings = job->settings = SB_NEW(&job->own, (int64_t)command->settings_bytes, char);
    SB_TRY(job->own.status);
    if (command->set_defaults)
        command->set_defaults(settings);
    if (command->set_kind)
        command->set_kind(settings, command->kind);
    for (const sb_option_group *group = command->groups; group && group->rows; group++)
        SB_TRY(sb_bind_options(job, group->title, group->rows, settings + group->offset));
    if (command->record != SB_NEVER)
        SB_TRY(sb_bind_options(job, "Input", sb_input_rows, &job->input));
    if (command->results != SB_NEVER)
        SB_TRY(sb_bind_options(job, "General", output_rows, job));
    return sb_bind_options(job, "General", memory_rows, job);
}

static sb_status create(sb_context *context, const sb_command *command, sb_job **made)
{
    sb_job *job = malloc(sizeof *job);
    if (!job)
        return SB_FAIL(context, SB_FAILED, "out of memory for a job");
    *job = (sb_job){{.context = context}, context, command};
    const sb_status status = set_defaults(job);
    if (status == SB_OK)
        *made = job;
    else
        sb_job_destroy(job);
    return status;
}

sb_status sb_job_create(sb_context *context, const char *command, sb_job **job)
{
    const sb_command *found;
    *job = NULL;
    SB_TRY(sb_find_command(context, sb_command_at, command ? command : "", &found));
    return create(context, found, job);
}

void sb_job_destroy(sb_job *job)
{
    if (job)
        sb_pool_release(&job->own);
    free(job);
}

static void destroy(void *job) { sb_job_destroy(job); }

sb_status sb_job_for(sb_pool *pool, const sb_command *command, sb_job **job)
{
    SB_TRY(create(pool->context, command, job));
    return sb_defer(pool, destroy, *job);
}

sb_status sb_refuse_key(const sb_job *job, const char *typed)
{
    const char *name = typed + strspn(typed, "-"), *nearest = NULL, *command = job->command->name;
    int least = 2 + (strlen(name) > 3);
    for (int64_t i = 0; i < job->count; i++) {
        const char *known = job->arguments[i].row->name;
        const bool abbreviates = strlen(name) > 2 && strncmp(known, name, strlen(name)) == 0;
        const int distance = abbreviates ? 1 : sb_edit_distance(name, known);
        if (distance < least) {
            least = distance;
            nearest = known;
        }
    }
    SB_REQUIRE(job->context, !nearest, "%s has no option %s: did you mean --%s?", command, typed,
               nearest);
    return SB_FAIL(job->context, SB_INVALID, "%s has no option %s: see seisbeam %s --help", command,
                   typed, command);
}

static sb_status look_up(const sb_job *job, const char *key, sb_argument **item)
{
    SB_REQUIRE(job->context, key, "the key is NULL");
    *item = sb_find_argument(job, key);
    SB_REQUIRE(job->context, *item || sb_refuse_key(job, key) == SB_OK, "%s",
               sb_context_error(job->context));
    return SB_OK;
}

sb_status sb_job_set(sb_job *job, const char *key, const char *text)
{
    sb_argument *item;
    SB_TRY(look_up(job, key, &item));
    const sb_option *row = item->row;
    const char *kept = sb_format(&job->own, "%s", text ? text : "");
    void *value = SB_NEW(&job->own, (int64_t)row->bytes, char);
    SB_TRY(job->own.status);
    const sb_status status = row->type->parse(&job->own, row, kept, value);
    if (status != SB_OK)
        return SB_FAIL(job->context, status, "--%s %.500s: %s", key, kept,
                       sb_context_error(job->context));
    memcpy(item->value, value, row->bytes);
    item->given = kept;
    return SB_OK;
}

sb_status sb_job_set_number(sb_job *job, const char *key, double number)
{
    return sb_job_set_numbers(job, key, (sb_numbers){&number, 1});
}

/* The numbers are parted as in the type's placeholder, over and over: "A/B,..." gives 1/2,3/4. */
sb_status sb_job_set_numbers(sb_job *job, const char *key, sb_numbers numbers)
{
    SB_POOL(pool, job->context);
    sb_argument *item;
    SB_TRY(look_up(job, key, &item));
    const sb_option *row = item->row;
    const char *form =
        row->type == &sb_text_type ? sb_option_placeholder(&pool, row) : row->type->placeholder;
    sb_text text = {.pool = &pool};
    char before[2] = "";
    const char *joint = NULL;
    for (int64_t i = 0; i < numbers.count; i++) {
        sb_append_exactly(&text, before, numbers.items[i]);
        joint = joint ? strpbrk(joint + 1, "/,x") : NULL;
        joint = joint || !form ? joint : strpbrk(form, "/,x");
        *before = *(joint ? joint : ",");
    }
    SB_TRY(pool.status);
    return sb_job_set(job, key, sb_text_string(&text));
}

sb_status sb_job_set_contents(sb_job *job, const char *key, const void *bytes, int64_t count)
{
    sb_argument *item;
    SB_TRY(look_up(job, key, &item));
    SB_REQUIRE(job->context, strcmp(item->row->type->kind, "path") == 0 && !item->row->writes,
               "--%s does not name a file to read", key);
    SB_REQUIRE(job->context, bytes && count > 0, "the contents for --%s are empty", key);
    sb_contents *contents = SB_NEW(&job->own, 1, sb_contents);
    char *kept = SB_NEW(&job->own, count, char), *path = sb_format(&job->own, "<%s>", key);
    SB_TRY(job->own.status);
    *contents = (sb_contents){job->contents, path, memcpy(kept, bytes, count), count};
    job->contents = contents;
    return sb_job_set(job, key, path);
}

sb_status sb_job_add_input(sb_job *job, const char *path)
{
    SB_REQUIRE(job->context, path, "the input's path is NULL");
    const char *kept = sb_format(&job->own, "%s", path);
    const char **items = sb_grow(&job->own, (void *)job->operands.items, &job->operand_capacity,
                                 job->operands.count + 1, sizeof kept);
    SB_TRY(job->own.status);
    items[job->operands.count] = kept;
    job->input.options.files = job->operands = (sb_strings){items, job->operands.count + 1};
    return SB_OK;
}

sb_status sb_job_add_array(sb_job *job, const sb_input_array *array)
{
    sb_input_arrays *arrays = &job->input.arrays;
    SB_REQUIRE(job->context, array, "the array is NULL");
    SB_REQUIRE(job->context, job->command->record != SB_NEVER, "%s takes no samples",
               job->command->name);
    sb_input_array *items = sb_grow(&job->own, (void *)arrays->items, &job->array_capacity,
                                    arrays->count + 1, sizeof *array);
    SB_TRY(job->own.status);
    items[arrays->count] = *array;
    *arrays = (sb_input_arrays){items, arrays->count + 1};
    return SB_OK;
}

const char *sb_argument_text(sb_pool *pool, const sb_argument *item)
{
    sb_text text = {.pool = pool};
    item->row->type->format(&text, item->row, item->value);
    return sb_text_string(&text);
}

sb_status sb_job_get(sb_job *job, const char *key, const char **text)
{
    sb_argument *item;
    SB_TRY(look_up(job, key, &item));
    *text = sb_argument_text(&job->own, item);
    return job->own.status;
}

sb_status sb_job_get_numbers(sb_job *job, const char *key, sb_numbers *numbers)
{
    const char *text;
    sb_strings parts = {0};
    SB_TRY(sb_job_get(job, key, &text));
    if (*text)
        SB_TRY(sb_split_text(&job->own, text, "/,x", &parts));
    double *items = SB_NEW(&job->own, parts.count, double);
    SB_TRY(job->own.status);
    for (int64_t i = 0; i < parts.count; i++)
        SB_REQUIRE(job->context, sb_parse_number(parts.items[i], &items[i]),
                   "--%s is %s, which is not plain numbers: get it as text", key, text);
    *numbers = (sb_numbers){items, parts.count};
    return SB_OK;
}

const char *sb_job_key(const sb_job *job, int64_t index)
{
    return index >= 0 && index < job->count ? job->arguments[index].row->name : NULL;
}

const char *sb_option_placeholder(sb_pool *pool, const sb_option *row)
{
    if (row->placeholder || !row->type->placeholder)
        return row->placeholder ? row->placeholder : "";
    sb_text text = {.pool = pool};
    for (int i = 0; row->choices && row->choices[i]; i++)
        sb_append(&text, "%s%s", i ? "|" : "", row->choices[i]);
    return row->choices ? sb_text_string(&text) : row->type->placeholder;
}

static const char *choose_fact(const char *name, const char *const facts[][2])
{
    for (; name && (*facts)[0]; facts++)
        if (strcmp(name, (*facts)[0]) == 0)
            return (*facts)[1] ? (*facts)[1] : "";
    return NULL;
}

const char *sb_job_describe(sb_job *job, const char *key, const char *fact)
{
    static const char *const needs[] = {"never", "optionally", "always"};
    const sb_command *command = job->command;
    const char *const of_command[][2] = {{"brief", command->brief},
                                         {"description", command->description},
                                         {"example", command->example},
                                         {"operands", command->operands},
                                         {"source", needs[command->record]},
                                         {"sink", needs[command->results]},
                                         {0}};
    const sb_argument *item = key ? sb_find_argument(job, key) : NULL;
    if (!item)
        return key ? NULL : choose_fact(fact, of_command);
    const sb_option *row = item->row;
    const char *placeholder = sb_option_placeholder(&job->own, row);
    const char *const of_option[][2] = {
        {"kind", row->type->kind},
        {"help", row->help},
        {"group", item->title},
        {"placeholder", placeholder},
        {"default", item->initial},
        {"choices", strcmp(row->type->kind, "choice") == 0 ? placeholder : ""},
        {"required", row->required ? "true" : "false"},
        {0}};
    return choose_fact(fact, of_option);
}
