/* Filling a struct from a section of a scene file, by a table of its keys. */
#ifndef SB_TABLES_SCENE_KEYS_H
#define SB_TABLES_SCENE_KEYS_H

#include "tables/ini_file.h"

typedef enum {
    SB_KEY_NUMBER,     /* double */
    SB_KEY_LEVEL,      /* double, not negative */
    SB_KEY_POSITIVE,   /* double */
    SB_KEY_COUNT,      /* int64_t, at least 1 */
    SB_KEY_SLOWNESS,   /* double */
    SB_KEY_SPAN,       /* sb_interval: A or A/B */
    SB_KEY_SLOWNESSES, /* the same */
    SB_KEY_PAIR,       /* sb_interval: A/B */
    SB_KEY_TIME,       /* sb_utc */
    SB_KEY_LAYOUT,     /* sb_array_layout */
    SB_KEY_TEXT        /* const char * */
} sb_key_kind;

typedef struct {
    const char *name; /* NULL ends a table */
    sb_key_kind kind;
    void *value;
    bool required;
} sb_key;

/* Local. Refuses keys that are unknown, repeated, malformed or missing, by file and line. */
sb_status sb_read_keys(sb_context *context, const sb_ini *ini, const sb_ini_section *section,
                       const sb_key *keys);

#endif
