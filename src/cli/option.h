/* The option table. One row gives an option's flag, job-file key, help and provenance. */
#ifndef SB_CLI_OPTION_H
#define SB_CLI_OPTION_H

#include "core/text.h"

typedef struct option option;

typedef struct {
    const char *placeholder; /* in --help; NULL for a flag, which takes no value */
    bool repeatable;         /* whether `parse` adds to the value */
    /* On failure the message says what is wrong with the text; the caller names the option. */
    sb_status (*parse)(sb_pool *pool, const option *row, const char *text, void *value);
    /* Appends the value as it would be typed, or nothing if it is not set. May be NULL. */
    void (*format)(sb_text *text, const option *row, const void *value);
} option_type;

struct option {
    const char *name; /* without dashes; NULL ends a table */
    const option_type *type;
    size_t offset; /* of the value in the group's struct */
    const char *help;
    const char *placeholder;    /* overrides the type's */
    const char *const *choices; /* for choice_type: the names in the enum's order, then NULL */
    bool required;
    bool writes; /* whether it names a file to write, which must be none of the inputs */
    char letter; /* a one-letter synonym */
};

/* The start of a row: {OPTION("taps", length_type, sb_beam_options, taps), .help = "..."} */
#define OPTION(option_name, option_kind, owner, field)                                             \
    .name = (option_name), .type = &(option_kind), .offset = offsetof(owner, field)

typedef struct {
    const char *title;
    const option *rows; /* NULL ends a list of groups */
    size_t offset;      /* of the group's struct in the command's settings */
} option_group;

extern const option_type flag_type;      /* bool */
extern const option_type integer_type;   /* int64_t; INT64_MIN is "not set" */
extern const option_type count_type;     /* int64_t, at least 1; 0 is "not set" */
extern const option_type number_type;    /* double; NaN is "not set" */
extern const option_type positive_type;  /* double, above 0; 0 is "not set" */
extern const option_type seconds_type;   /* the same, and the unit s may follow */
extern const option_type automatic_type; /* double, or "auto" for NaN */
extern const option_type slowness_type; /* double: s/km, or with the unit s/deg; NaN is "not set" */
extern const option_type text_type;     /* const char * */
extern const option_type path_type;     /* const char * */
extern const option_type strings_type;  /* sb_strings: a,b,c */
extern const option_type choice_type;   /* an enum */
extern const option_type precision_type;  /* sb_precision */
extern const option_type length_type;     /* sb_length: 257 or 12.8s */
extern const option_type bytes_type;      /* int64_t: 256M, 4G; 0 is "not set" */
extern const option_type window_type;     /* sb_window: A/B */
extern const option_type windows_type;    /* sb_windows: A/B,C/D, or the option repeated */
extern const option_type band_type;       /* sb_band: F1/F2 */
extern const option_type directions_type; /* sb_directions: DEG/S,DEG/S, or the option repeated */
extern const option_type grid_type;       /* sb_grid_shape: PxQ */
extern const option_type numbers_type;    /* sb_numbers: 2,1 or FROM:TO:STEP or a text file */
extern const option_type slownesses_type; /* the same, in s/km or s/deg */

/* For types made of parts: cuts a copy of `text` at any of `separators`, and trims the parts. */
sb_status split_text(sb_pool *pool, const char *text, const char *separators, sb_strings *parts);

#endif
