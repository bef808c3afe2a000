/* The options of every command that solves multichannel normal equations. */
#ifndef SB_CLI_SOLVER_OPTIONS_H
#define SB_CLI_SOLVER_OPTIONS_H

#include "cli/option.h"

/* For an sb_solver_options. */
extern const option solver_options[];

#endif
