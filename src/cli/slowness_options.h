/* Options of the commands that search over slowness. */
#ifndef SB_CLI_SLOWNESS_OPTIONS_H
#define SB_CLI_SLOWNESS_OPTIONS_H

#include "cli/option.h"

extern const option_type slowness_bound_type; /* double: a slowness from 0 up; 0 is "not set" */
extern const option_type slowness_size_type;  /* the same, but above 0 */

/* For an sb_steer_options. */
extern const option steer_options[];

#endif
