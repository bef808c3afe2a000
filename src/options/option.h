/* The option table. One row gives an option's key, flag, help and provenance, and its part in a
 * checkpoint's hash. */
#ifndef SB_OPTIONS_OPTION_H
#define SB_OPTIONS_OPTION_H

#include "core/text.h"

typedef struct sb_option sb_option;

typedef struct {
    const char *kind;        /* what sb_job_describe calls it */
    const char *placeholder; /* in --help; NULL for a flag, which takes no value */
    /* On failure the message says what is wrong with the text; the caller names the option. */
    sb_status (*parse)(sb_pool *pool, const sb_option *row, const char *text, void *value);
    /* Appends the value as it would be typed, or nothing if it is not set. */
    void (*format)(sb_text *text, const sb_option *row, const void *value);
    bool repeatable; /* whether a flag that is given again adds to the list */
} sb_option_type;

struct sb_option {
    const char *name; /* without dashes; NULL ends a table */
    const sb_option_type *type;
    size_t offset, bytes; /* of the value in the group's struct */
    const char *help;
    const char *placeholder;    /* overrides the type's */
    const char *const *choices; /* for choice_type: the names in the enum's order, then NULL */
    /* What it has no effect without, and so draws a warning: another option, as in "steer", or one
     * of its values, as in "method capon or music". */
    const char *needs;
    bool required;
    bool incidental; /* whether it changes no result, so that a job may resume with another value */
    bool writes;     /* whether it names a file to write, which must be none of the inputs */
    char letter;     /* a one-letter synonym */
};

/* The start of a row: {OPTION("taps", length_type, sb_beam_options, taps), .help = "..."} */
#define SB_OPTION(option_name, option_kind, owner, field)                                          \
    .name = (option_name), .type = &(option_kind), .offset = offsetof(owner, field),               \
    .bytes = sizeof(((owner *)0)->field)

typedef struct {
    const char *title;
    const sb_option *rows; /* NULL ends a list of groups */
    size_t offset;         /* of the group's struct in the command's settings */
} sb_option_group;

/* A list of groups, each {title, rows} or {title, rows, offset}. */
#define SB_GROUPS(...)                                                                             \
    (const sb_option_group[])                                                                      \
    {                                                                                              \
        __VA_ARGS__, { 0 }                                                                         \
    }

extern const sb_option_type sb_flag_type;      /* bool */
extern const sb_option_type sb_integer_type;   /* int64_t; INT64_MIN is "not set" */
extern const sb_option_type sb_count_type;     /* int64_t, at least 1; 0 is "not set" */
extern const sb_option_type sb_number_type;    /* double; NaN is "not set" */
extern const sb_option_type sb_positive_type;  /* double, above 0; 0 is "not set" */
extern const sb_option_type sb_seconds_type;   /* the same, and the unit s may follow */
extern const sb_option_type sb_automatic_type; /* double, or "auto" for NaN */
extern const sb_option_type
    sb_slowness_type; /* double: s/km, or with the unit s/deg; NaN is "not set" */
extern const sb_option_type sb_slowness_bound_type; /* the same, from 0 up; 0 is "not set" */
extern const sb_option_type sb_slowness_size_type;  /* the same, but above 0 */
extern const sb_option_type sb_text_type;           /* const char * */
extern const sb_option_type sb_path_type;           /* const char * */
extern const sb_option_type sb_paths_type;          /* the same: a,b,c, or the option repeated */
extern const sb_option_type sb_strings_type;        /* sb_strings: a,b,c */
extern const sb_option_type sb_choice_type;         /* an enum */
extern const sb_option_type sb_precision_type;      /* sb_precision */
extern const sb_option_type sb_length_type;         /* sb_length: 257 or 12.8s */
extern const sb_option_type sb_taps_type;           /* the same, or "auto" */
extern const sb_option_type sb_delay_type;          /* sb_length of either sign, or "best" */
extern const sb_option_type sb_bytes_type;          /* int64_t: 256M, 4G; 0 is "not set" */
extern const sb_option_type sb_window_type;         /* sb_window: A/B */
extern const sb_option_type sb_windows_type; /* sb_windows: A/B,C/D, or the option repeated */
extern const sb_option_type sb_band_type;    /* sb_band: F1/F2 */
extern const sb_option_type
    sb_directions_type;                   /* sb_directions: DEG/S,DEG/S, or the option repeated */
extern const sb_option_type sb_grid_type; /* sb_grid_shape: PxQ */
extern const sb_option_type sb_numbers_type;    /* sb_numbers: 2,1 or FROM:TO:STEP or a text file */
extern const sb_option_type sb_slownesses_type; /* the same, in s/km or s/deg */

/* For types made of parts: cuts a copy of `text` at any of `separators`, and trims the parts. */
sb_status sb_split_text(sb_pool *pool, const char *text, const char *separators, sb_strings *parts);

/* Appends `before`, and then enough digits to read the number back unchanged. */
void sb_append_exactly(sb_text *text, const char *before, double number);

#endif
