#include "tables/css_rows.h"

#include "core/text.h"

#include <dirent.h>
#include <math.h>
#include <unistd.h>

bool sb_next_css_row(sb_css_rows *rows)
{
    while (rows->rest) {
        char *line = strsep(&rows->rest, "\n"), *word;
        rows->line++;
        rows->count = 0;
        while (rows->count < SB_COUNT(rows->words) && (word = strsep(&line, " \t\r")))
            if (*word)
                rows->words[rows->count++] = word;
        if (rows->count > 0 && *rows->words[0] != '#')
            return true;
    }
    return false;
}

double sb_css_number(const sb_css_rows *rows, int index)
{
    double number;
    return index < rows->count && sb_parse_number(rows->words[index], &number) ? number : NAN;
}

bool sb_is_css_integer(const sb_css_rows *rows, int index, double least, double most)
{
    const double number = sb_css_number(rows, index);
    return number >= least && number <= most && !strchr(rows->words[index], '.');
}

const char *sb_take_css_location(char *channel)
{
    strsep(&channel, "_");
    return channel;
}

const char *sb_css_table_beside(sb_pool *pool, const char *path, const char *table)
{
    const char *name = basename(path), *dot = strrchr(name, '.');
    const int folder_length = (int)(name - path);
    const char *twin = sb_format(pool, "%.*s.%s", dot ? (int)(dot - path) : INT32_MAX, path, table);
    const char *folder = sb_format(pool, "%.*s.", folder_length, path), *found = NULL;
    if (!twin || !folder || access(twin, F_OK) == 0)
        return twin;
    DIR *entries = opendir(folder);
    int count = 0;
    for (const struct dirent *entry; entries && (entry = readdir(entries));) {
        dot = strrchr(entry->d_name, '.');
        if (dot && *entry->d_name != '.' && strcmp(dot + 1, table) == 0 && count++ == 0)
            found = sb_format(pool, "%.*s%s", folder_length, path, entry->d_name);
    }
    if (entries)
        closedir(entries);
    return count == 1 ? found : NULL;
}
