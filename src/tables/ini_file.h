/* INI files, as jobs and scenes are written: sections in order, which may repeat or be empty. */
#ifndef SB_TABLES_INI_FILE_H
#define SB_TABLES_INI_FILE_H

#include "core/pool.h"
#include "core/text_file.h"

typedef struct {
    const char *key;   /* in lower case, with "-" between its words */
    const char *value; /* unquoted, with the file's folder in place of {here} */
    int line;
} sb_ini_entry;

typedef struct {
    const char *name; /* in lower case, with one space between its words */
    int line;
    sb_ini_entry *entries;
    int64_t count, capacity;
} sb_ini_section;

typedef struct {
    const char *path;
    sb_ini_section *sections; /* at least one */
    int64_t count, capacity;
} sb_ini;

/* Local. Takes any text that sb_read_text does. */
sb_status sb_ini_read(sb_pool *pool, const char *path, sb_ini *ini);

/* The first entry with this key, or NULL. */
const sb_ini_entry *sb_ini_find(const sb_ini_section *section, const char *key);

/* Unless `status` is SB_OK, puts the file and line before the context's message. Returns it. */
sb_status sb_ini_blame(sb_context *context, const sb_ini *ini, int line, sb_status status);

#endif
