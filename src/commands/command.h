/* A command is a row of help, a table of options and a function that does the work. A job is a
 * command with a value for each option. */
#ifndef SB_COMMANDS_COMMAND_H
#define SB_COMMANDS_COMMAND_H

#include "core/text_file.h"
#include "options/option.h"
#include "settings/input_settings.h"

#include <seisbeam/job.h>

typedef enum { SB_NEVER, SB_OPTIONALLY, SB_ALWAYS } sb_need;

/* The sections of the program's --help. */
typedef enum {
    SB_ON_BEAMS,
    SB_ON_RECORDS,
    SB_ON_WAVEFIELD,
    SB_ON_TRACES,
    SB_ON_LAYERS,
    SB_ON_RESULTS,
    SB_TOPICS
} sb_topic;

typedef struct {
    const char *name; /* one word or two: "beam", "filter spike" */
    sb_topic topic;
    const char *brief, *description, *example;
    sb_need record;       /* whether it takes a source: FILE... and the options that open them */
    sb_need results;      /* whether it takes a sink: -o OUT.h5 */
    const char *operands; /* if it takes no record but other operands: their name in --help */
    const sb_option_group *groups;
    size_t settings_bytes;
    void (*set_defaults)(void *settings); /* NULL leaves all zeros */
    void (*set_kind)(void *settings,
                     int kind); /* the same, for a family that shares its settings */
    int kind;
    bool stoppable; /* whether SIGTERM and SIGUSR1 ask it to stop, and do not kill it */
    bool (*is_dry)(const void *settings); /* whether this run writes nothing; NULL for never */
    /* Whether the chosen "method" has no use for an option, which then draws a warning. */
    bool (*method_ignores)(const void *settings, const char *key);
    /* Whether it wants all the components of each sensor, and not the verticals; NULL for never. */
    bool (*takes_horizontals)(const sb_job *job);
    sb_status (*run)(const sb_job *job, const void *settings); /* collective */
} sb_command;

/* A row of the option table, bound to its value. */
typedef struct {
    const sb_option *row;
    const char *title; /* of its group */
    void *value;
    const char *initial; /* its default, as it would be typed */
    const char *given;   /* as typed; NULL if it was not */
} sb_argument;

struct sb_job {
    sb_pool own;
    sb_context *context;
    const sb_command *command;
    sb_argument *arguments; /* the command's own options, then the shared ones */
    int64_t count, capacity;
    sb_strings operands;
    int64_t operand_capacity, array_capacity;
    const sb_contents *contents;
    const char *command_line; /* for provenance; NULL if there was none */

    void *settings;
    sb_input_settings input;
    const char *output;
    int64_t memory;

    /* What a running command is handed. */
    sb_pool *pool;     /* released after the command */
    sb_source *source; /* NULL if it is optional and there is none; likewise the sink */
    sb_sink *sink;
};

/* The library's commands, counting from 0. NULL follows the last. */
const sb_command *sb_command_at(int64_t index);

/* Local. Refuses a name that is no command's, and suggests the nearest of those that `at` lists. */
sb_status sb_find_command(sb_context *context, const sb_command *(*at)(int64_t), const char *name,
                          const sb_command **command);

/* Local. A job at its defaults, which `pool` destroys. */
sb_status sb_job_for(sb_pool *pool, const sb_command *command, sb_job **job);

/* Local. Adds options whose values are in `owner`. A key that the job has already stays as it is.
 */
sb_status sb_bind_options(sb_job *job, const char *title, const sb_option *rows, void *owner);

/* NULL if the job has no such option. */
sb_argument *sb_find_argument(const sb_job *job, const char *key);

/* Fails, with the key nearest to what was typed, dashes and all. */
sb_status sb_refuse_key(const sb_job *job, const char *typed);

/* The value as it would be typed; empty if it is not set. */
const char *sb_argument_text(sb_pool *pool, const sb_argument *item);

/* What stands for the value in help: "A/B", "capon|stack"; empty for a flag. */
const char *sb_option_placeholder(sb_pool *pool, const sb_option *row);

/* Local. Refuses a job that lacks something, given whether its caller brings these. */
sb_status sb_check_complete(const sb_job *job, bool has_source, bool has_sink);

/* Local. A hash of every option that is not incidental, and of the files that they name. */
sb_status sb_hash_options(const sb_job *job, uint64_t *hash);

/* Collective. Runs a command for its public function: `options` start the settings, and the sink is
 * left to the caller to finish. */
sb_status sb_run_with_options(sb_context *context, const sb_command *command, const void *options,
                              size_t bytes, sb_source *source, sb_sink *sink);

/* Rows for an sb_input_settings, an sb_steer_options and an sb_solver_options. */
extern const sb_option sb_input_rows[], sb_steer_rows[], sb_solver_rows[];

/* Rows for an sb_aim_settings, an sb_region_settings, an sb_component_settings and an
 * sb_align_settings. */
extern const sb_option sb_aim_rows[], sb_region_rows[], sb_component_rows[], sb_align_rows[];

/* Rows for an sb_health_options: all of them, and those but --gains. */
extern const sb_option sb_health_rows[];
#define SB_BURST_ROWS (sb_health_rows + 1)

/* Collective. The job's record, or else --series as a record of one trace, which the job's pool
 * releases. Refuses both, and neither. A rate of 0 is 1. */
sb_status sb_record_or_series(const sb_job *job, sb_numbers series, double sample_rate_hz,
                              sb_source **source);

#endif
