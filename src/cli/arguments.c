#include "cli/arguments.h"

#include <string.h>

enum { MOST_OPTIONS = 128 };

static const option output_options[] = {
    {OPTION("output", path_type, arguments, output), .letter = 'o', .writes = true,
     .help = "The HDF5 file to write. It appears only when whole."},
    {0},
};

static const option general_options[] = {
    {OPTION("memory", bytes_type, arguments, memory),
     .help = "Memory for each rank, such as 256M. By default a safe share of the node's."},
    {OPTION("json", flag_type, arguments, json), .help = "Print the results as one JSON object."},
    {OPTION("quiet", flag_type, arguments, quiet), .letter = 'q',
     .help = "Log only warnings and errors."},
    {OPTION("help", flag_type, arguments, help), .letter = 'h', .help = "Print this help."},
    {0},
};

static argument *find_argument(arguments *all, const char *name, size_t length)
{
    for (int i = 0; i < all->count; i++)
        if (strlen(all->items[i].row->name) == length &&
            strncmp(all->items[i].row->name, name, length) == 0)
            return &all->items[i];
    return NULL;
}

/* A name that is already bound stays so: a command's own option hides a shared one. */
static void bind(arguments *all, const char *title, const option *rows, void *owner)
{
    for (const option *row = rows; row->name && all->count < MOST_OPTIONS; row++)
        if (!find_argument(all, row->name, strlen(row->name)))
            all->items[all->count++] = (argument){row, title, (char *)owner + row->offset, NULL};
}

sb_status default_arguments(sb_pool *pool, const cli_command *command, arguments **made)
{
    arguments *all = *made = SB_NEW(pool, arguments, 1);
    argument *items = SB_NEW(pool, argument, MOST_OPTIONS);
    char *settings = SB_NEW(pool, char, (int64_t)command->settings_bytes);
    SB_TRY(pool->status);
    *all = (arguments){.command = command, .items = items, .settings = settings};
    if (command->set_defaults)
        command->set_defaults(settings);
    for (const option_group *group = command->groups; group && group->rows; group++)
        bind(all, group->title, group->rows, settings + group->offset);
    if (command->record != NEVER)
        bind(all, "Input", input_options, &all->input);
    if (command->results != NEVER)
        bind(all, "General", output_options, all);
    bind(all, "General", general_options, all);
    return SB_OK;
}

static sb_status refuse_unknown(sb_pool *pool, const arguments *all, const char *word)
{
    const char *typed = sb_format(pool, "%.*s", (int)strcspn(word, "="), word), *nearest = NULL;
    SB_TRY(pool->status);
    const char *name = typed + strspn(typed, "-");
    int least = 2 + (strlen(name) > 3);
    for (int i = 0; i < all->count; i++) {
        const char *known = all->items[i].row->name;
        const bool abbreviates = strlen(name) > 2 && strncmp(known, name, strlen(name)) == 0;
        const int distance = abbreviates ? 1 : sb_edit_distance(name, known);
        if (distance < least) {
            least = distance;
            nearest = known;
        }
    }
    SB_REQUIRE(pool->context, !nearest, "%s has no option %s: did you mean --%s?",
               all->command->name, typed, nearest);
    return SB_FAIL(pool->context, SB_INVALID, "%s has no option %s: see seisbeam %s --help",
                   all->command->name, typed, all->command->name);
}

static argument *find_option(arguments *all, const char *word)
{
    if (word[1] == '-')
        return find_argument(all, word + 2, strcspn(word + 2, "="));
    for (int i = 0; i < all->count; i++)
        if (all->items[i].row->letter == word[1] && word[2] == '\0')
            return &all->items[i];
    return NULL;
}

static sb_status set_argument(sb_pool *pool, argument *item, const char *text)
{
    const option *row = item->row;
    SB_REQUIRE(pool->context,
               !item->given || row->type->repeatable || strcmp(item->given, text) == 0,
               "--%s is given twice, as %s and %s: keep one", row->name, item->given, text);
    const sb_status status = row->type->parse(pool, row, text, item->value);
    if (status != SB_OK)
        return SB_FAIL(pool->context, status, "--%s %s: %s", row->name, text,
                       sb_context_error(pool->context));
    item->given =
        item->given && row->type->repeatable ? sb_format(pool, "%s,%s", item->given, text) : text;
    return pool->status;
}

bool is_dry_run(const arguments *all)
{
    return all->command->is_dry && all->command->is_dry(all->settings);
}

static sb_status check_complete(sb_pool *pool, const arguments *all)
{
    sb_context *context = pool->context;
    const cli_command *command = all->command;
    const bool has_operands = all->operands.count > 0;
    SB_REQUIRE(context, has_operands || (command->record != ALWAYS && !command->operands),
               "%s needs %s, as in: %s", command->name,
               command->operands ? command->operands : "the files of a recording",
               command->example);
    SB_REQUIRE(context, !has_operands || command->record != NEVER || command->operands,
               "%s does not expect '%s': see seisbeam %s --help", command->name,
               all->operands.items[0], command->name);
    for (int i = 0; i < all->count; i++) {
        const option *row = all->items[i].row;
        SB_REQUIRE(context, !row->required || all->items[i].given, "%s needs --%s %s: %s",
                   command->name, row->name, option_placeholder(pool, row), row->help);
    }
    SB_REQUIRE(context, all->output || command->results != ALWAYS || is_dry_run(all),
               "%s needs a file to write: add -o OUT.h5", command->name);
    return SB_OK;
}

sb_status parse_arguments(sb_pool *pool, arguments *all, sb_strings words)
{
    const char **operands = SB_NEW(pool, const char *, words.count);
    SB_TRY(pool->status);
    all->operands.items = operands;
    bool options_ended = false;
    for (int64_t i = 0; i < words.count && !all->help; i++) {
        const char *word = words.items[i];
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            operands[all->operands.count++] = word;
            continue;
        }
        options_ended = strcmp(word, "--") == 0;
        if (options_ended)
            continue;
        argument *item = find_option(all, word);
        if (!item)
            return refuse_unknown(pool, all, word);
        const char *text = strchr(word, '=') ? strchr(word, '=') + 1 : "true";
        if (item->row->type->placeholder && !strchr(word, '=')) {
            SB_REQUIRE(pool->context,
                       i + 1 < words.count && strncmp(words.items[i + 1], "--", 2) != 0,
                       "%s needs a value: %s", word, option_placeholder(pool, item->row));
            text = words.items[++i];
        }
        SB_TRY(set_argument(pool, item, text));
    }
    all->input.files = all->operands;
    return all->help ? SB_OK : check_complete(pool, all);
}

const char *argument_text(sb_pool *pool, const argument *item)
{
    sb_text text = {.pool = pool};
    if (!item->given && item->row->type->format)
        item->row->type->format(&text, item->row, item->value);
    return item->given ? item->given : sb_text_string(&text);
}

const char *option_placeholder(sb_pool *pool, const option *row)
{
    if (row->placeholder || !row->type->placeholder)
        return row->placeholder ? row->placeholder : "";
    sb_text text = {.pool = pool};
    for (int i = 0; row->choices && row->choices[i]; i++)
        sb_append(&text, "%s%s", i ? "|" : "", row->choices[i]);
    return row->choices ? sb_text_string(&text) : row->type->placeholder;
}
