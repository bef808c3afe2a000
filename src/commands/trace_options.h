/* The options that the single-trace `filter KIND` commands share, for an sb_trace_options. */
#ifndef SB_COMMANDS_TRACE_OPTIONS_H
#define SB_COMMANDS_TRACE_OPTIONS_H

#include "commands/command.h"

#include <seisbeam/traces.h>

#define TRACE(name, type, field) SB_OPTION(name, type, sb_trace_options, field)
#define DESIGN(name, type, field) TRACE(name, type, design.field)

extern const sb_option sb_wavelet_rows[], sb_noise_rows[], sb_noise_weight_rows[], sb_series_rows[],
    sb_gap_rows[], sb_loading_rows[], sb_typed_series_rows[];
extern const sb_option sb_window_design_rows[], sb_trace_rows[], sb_response_rows[];

#endif
