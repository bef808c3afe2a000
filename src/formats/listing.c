#include "formats/listing.h"

#include "core/text_file.h"
#include "formats/css_database.h"
#include "formats/format.h"
#include "parallel/team.h"

#include <errno.h>
#include <fnmatch.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Day files this near the window are kept: for the filters' margins, and because a record that
 * starts before midnight is filed under that day. */
static const double MARGIN_S = 3600, DAY_S = 86400;

typedef struct {
    sb_pool *pool;
    const sb_input_options *options;
    sb_text entries; /* each a role, a path and a zero */
    int64_t count, passed_over;
} walk;

/* An SDS day file is named NET.STA.LOC.CHA.TYPE.YEAR.DAY. */
static bool outside_window(const char *path, sb_window window)
{
    if (!window.start_is_utc ||
        fnmatch("*.*.*.*.[A-Z].[12][019][0-9][0-9].[0-3][0-9][0-9]", path, 0) != 0)
        return false;
    const char *end = path + strlen(path);
    const int year = (int)strtol(end - 8, NULL, 10), day = (int)strtol(end - 3, NULL, 10);
    const double midnight = year < 1900 ? NAN : sb_utc_between(0, sb_utc_date(year, 1, day));
    return window.end_is_utc &&
           (midnight + DAY_S + MARGIN_S < window.start || midnight - MARGIN_S > window.end);
}

static void add_file(walk *found, const char *path, sb_file_role role)
{
    if (outside_window(path, found->options->window)) {
        found->passed_over++;
        return;
    }
    sb_append(&found->entries, "%c%s%c", role, path, '\0');
    found->count++;
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static void close_tree(void *tree) { fts_close(tree); }

static sb_status add_directory(walk *found, const char *path)
{
    sb_context *context = found->pool->context;
    SB_POOL(pool, context);
    FTS *tree = fts_open((char *[]){(char *)path, NULL}, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    SB_REQUIRE(context, tree, "cannot read %s: %s", path, strerror(errno));
    SB_TRY(sb_defer(&pool, close_tree, tree));
    for (FTSENT *entry; (entry = fts_read(tree));) {
        const int kind = entry->fts_info;
        if (entry->fts_level > 0 && entry->fts_name[0] == '.') {
            fts_set(tree, entry, FTS_SKIP);
            continue;
        }
        SB_REQUIRE(context, kind != FTS_DNR && kind != FTS_ERR && kind != FTS_NS,
                   "cannot read %s: %s", entry->fts_path, strerror(entry->fts_errno));
        SB_REQUIRE(context, kind != FTS_SLNONE, "%s is a link to nothing: mend or remove it",
                   entry->fts_path);
        if (kind == FTS_F && fnmatch("*.partial", entry->fts_name, 0) != 0)
            add_file(found, entry->fts_path, SB_UNNAMED);
    }
    return SB_OK;
}

static bool exists(const char *path) { return path && stat(path, &(struct stat){0}) == 0; }

bool sb_is_directory(const char *path)
{
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

/* The next path of a list, sought beside the list and then in the working directory. */
static const char *next_entry(sb_pool *pool, const char *list, char **lines)
{
    const char *slash = strrchr(list, '/');
    while (*lines) {
        const char *entry = sb_trim(strsep(lines, "\n"));
        if (*entry == '\0' || *entry == '#')
            continue;
        if (!slash || *entry == '/')
            return entry;
        const char *beside = sb_format(pool, "%.*s/%s", (int)(slash - list), list, entry);
        return exists(beside) ? beside : entry;
    }
    return NULL;
}

/* A list is a text that names an existing file in one of its first lines. */
static bool is_list(const walk *found, const char *path)
{
    SB_POOL(pool, found->pool->context);
    sb_input_file file;
    char head[SB_HEAD_BYTES], *lines;
    if (sb_input_file_open(&pool, path, found->options, &file) != SB_OK)
        return false;
    const int64_t count = sb_min(file.bytes, sizeof head);
    if (sb_input_file_read(&file, 0, count, head) != SB_OK ||
        sb_decode_text(&pool, path, head, count, &lines) != SB_OK)
        return false;
    for (int line = 0; line < 8; line++) {
        const char *entry = next_entry(&pool, path, &lines);
        if (exists(entry) && strlen(basename(entry)) > strspn(basename(entry), "0123456789."))
            return true;
        if (exists(entry) && strlen(entry) > 2 && sb_is_directory(entry))
            return true;
    }
    return false;
}

static sb_status add_path(walk *found, const char *path)
{
    if (sb_is_directory(path))
        return add_directory(found, path);
    add_file(found, path, SB_NAMED);
    return SB_OK;
}

static sb_status add_list(walk *found, const char *list)
{
    SB_POOL(pool, found->pool->context);
    char *lines;
    SB_TRY(sb_read_text(&pool, list, &lines));
    for (const char *entry; (entry = next_entry(&pool, list, &lines));) {
        SB_REQUIRE(pool.context, exists(entry), "%s lists %s, which does not exist", list, entry);
        SB_TRY(add_path(found, entry));
    }
    return pool.status;
}

static sb_status add_operands(walk *found)
{
    sb_context *context = found->pool->context;
    const sb_strings names = found->options->files;
    SB_REQUIRE(context, names.count > 0, "give the files of a recording");
    for (int64_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        const bool listed = !outside_window(name, found->options->window) && is_list(found, name);
        SB_TRY(listed ? add_list(found, name) : add_path(found, name));
    }
    SB_REQUIRE(context, found->count > 0 || found->passed_over == 0,
               "--window lies outside the archive: %s has no file for those days", names.items[0]);
    SB_REQUIRE(context, found->count > 0, "%s holds no files", names.items[0]);
    return sb_list_css_databases(found->options, &found->entries, &found->count);
}

sb_status sb_list_files(sb_pool *pool, const sb_input_options *options, sb_listing *listing)
{
    sb_context *context = pool->context;
    walk found = {.pool = pool, .options = options, .entries = {.pool = pool}};
    SB_TRY(sb_agree(context, sb_rank(context) == 0 ? add_operands(&found) : SB_OK));
    int64_t sizes[] = {found.count, found.entries.length};
    sb_broadcast(context, 0, sizes, sizeof sizes);
    char *entry = SB_NEW(pool, sizes[1], char);
    const char **paths = SB_NEW(pool, sizes[0], const char *);
    *listing = (sb_listing){{paths, sizes[0]}, SB_NEW(pool, sizes[0], sb_file_role)};
    SB_TRY(sb_agree(context, pool->status));
    memcpy(entry, sb_text_string(&found.entries), found.entries.length);
    sb_broadcast(context, 0, entry, sizes[1]);
    for (int64_t i = 0; i < sizes[0]; i++, entry += strlen(entry) + 1) {
        listing->roles[i] = (sb_file_role)*entry;
        paths[i] = entry + 1;
    }
    return SB_OK;
}
