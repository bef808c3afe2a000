#include "formats/css_database.h"

#include "formats/gzip.h"
#include "formats/wfdisc_rows.h"
#include "tables/css_rows.h"

#include <search.h>
#include <stdio.h>
#include <sys/stat.h>

typedef struct {
    sb_text entries;
    int64_t count;
    void *listed; /* a tree of the files' identities */
} new_list;

static int compare_identities(const void *a, const void *b) { return strcmp(a, b); }
static void keep(void *identity) { (void)identity; }

/* Passes over a file that is listed already, under any name. One that is absent is kept only if it
 * was `given`. */
static void add_once(new_list *list, const char *path, sb_file_role role, bool given)
{
    struct stat facts;
    if (path && stat(path, &facts) == 0) {
        char identity[40];
        snprintf(identity, sizeof identity, "%llx %llx", (unsigned long long)facts.st_dev,
                 (unsigned long long)facts.st_ino);
        const bool known = tfind(identity, &list->listed, compare_identities);
        const char *kept = known ? NULL : sb_format(list->entries.pool, "%s", identity);
        if (!kept || !tsearch(kept, &list->listed, compare_identities))
            return;
    } else if (!given) {
        return;
    }
    sb_append(&list->entries, "%c%s%c", role, path, '\0');
    list->count++;
}

/* A table that cannot be read is left for the scan to refuse. */
static void add_database(new_list *list, const sb_input_options *options, const char *path)
{
    SB_POOL(pool, list->entries.pool->context);
    sb_input_file file;
    sb_wfdisc table;
    if (sb_input_file_open(&pool, path, options, &file) != SB_OK ||
        sb_gunzip(&file, NULL) != SB_OK || sb_read_wfdisc(&file, &table) != SB_OK)
        return;
    add_once(list, path, SB_NAMED, true);
    for (const sb_wfdisc_row *row = table.rows; row < table.rows + table.count; row++)
        if (row == table.rows || strcmp(row->path, row[-1].path) != 0)
            add_once(list, sb_find_wfdisc_samples(&pool, path, row),
                     sb_is_self_described(row) ? SB_NAMED : SB_COMPANION, false);
    const bool placed = sb_is_placed_by_options(&file);
    add_once(list, sb_css_table_beside(&pool, path, "site"), placed ? SB_COMPANION : SB_SITE_TABLE,
             false);
    add_once(list, sb_css_table_beside(&pool, path, "sitechan"), SB_COMPANION, false);
}

sb_status sb_list_css_databases(const sb_input_options *options, sb_text *entries, int64_t *count)
{
    new_list list = {.entries = {.pool = entries->pool}};
    const char *first = sb_text_string(entries), *end = first + entries->length;
    for (const char *entry = first; entry < end; entry += strlen(entry) + 1)
        if (sb_is_named_wfdisc(entry + 1))
            add_database(&list, options, entry + 1);
    if (list.count == 0)
        return entries->pool->status;
    for (const char *entry = first; entry < end; entry += strlen(entry) + 1)
        add_once(&list, entry + 1, SB_UNNAMED, true);
    tdestroy(list.listed, keep);
    *entries = list.entries;
    *count = list.count;
    return entries->pool->status;
}
