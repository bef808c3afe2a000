/* Filling a struct from a section of a scene file, by a table of its keys. */
#ifndef SB_INGEST_SCENE_KEYS_H
#define SB_INGEST_SCENE_KEYS_H

#include "options/option.h"
#include "tables/ini_file.h"

/* The types that only scenes have. They are parsed, and never printed. */
extern const sb_option_type sb_level_type;         /* double, not negative */
extern const sb_option_type sb_time_type;          /* sb_utc */
extern const sb_option_type sb_span_type;          /* sb_interval: A or A/B */
extern const sb_option_type sb_slowness_span_type; /* the same, in s/km or s/deg */
extern const sb_option_type sb_pair_type;          /* sb_interval: A/B */

typedef struct {
    const char *name; /* NULL ends a table */
    const sb_option_type *type;
    void *value;
    bool required;
    const char *const *choices;
} sb_key;

/* Local. Refuses keys that are unknown, repeated, malformed or missing, by file and line. */
sb_status sb_read_keys(sb_context *context, const sb_ini *ini, const sb_ini_section *section,
                       const sb_key *keys);

#endif
