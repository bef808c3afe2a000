/* What the single-trace `filter KIND` commands share. Their settings are an sb_trace_options. */
#ifndef SB_CLI_TRACE_OPTIONS_H
#define SB_CLI_TRACE_OPTIONS_H

#include "cli/command.h"

#include <seisbeam/traces.h>

/* The start of a row for a field of the design. */
#define DESIGN(name, type, field) OPTION(name, type, sb_trace_options, design.field)

extern const option_type delay_type; /* sb_length of either sign, or "best" */

extern const option wavelet_options[], noise_options[], noise_weight_options[], series_options[],
    gap_options[], loading_options[], typed_series_options[];
extern const option window_design_options[], trace_options[], response_options[];

/* Ends a list of groups. A kind that designs from windows has more to say of a record. */
#define FIXED_OPERATOR_GROUPS                                                                      \
    {"Record", trace_options}, {"Response", response_options}, { 0 }
#define DESIGNED_OPERATOR_GROUPS {"Record", window_design_options}, FIXED_OPERATOR_GROUPS

#define SIGNAL_IN_NOISE_GROUPS                                                                     \
    {"Design", wavelet_options}, {"Design", noise_options}, {"Design", noise_weight_options},      \
        {"Design", loading_options}, DESIGNED_OPERATOR_GROUPS

sb_status run_trace_filter(const cli_job *job, const void *settings);

/* Defines set_defaults for TRACE_COMMAND. */
#define TRACE_DEFAULTS(kind)                                                                       \
    static void set_defaults(void *settings)                                                       \
    {                                                                                              \
        ((sb_trace_options *)settings)->design = sb_operator_defaults(kind);                       \
    }

#define TRACE_COMMAND(command_name)                                                                \
    .name = (command_name), .topic = TRACES, .record = OPTIONALLY, .results = OPTIONALLY,          \
    .settings_bytes = sizeof(sb_trace_options), .set_defaults = set_defaults,                      \
    .run = run_trace_filter

#endif
