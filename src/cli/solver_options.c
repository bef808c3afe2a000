#include "cli/solver_options.h"

#include "toeplitz/toeplitz.h"

const option solver_options[] = {
    {OPTION("solver", choice_type, sb_solver_options, solver), .choices = sb_solver_names,
     .help = "For the exact filters. By default the cheapest for the size."},
    {OPTION("residual", positive_type, sb_solver_options, residual),
     .help = "An iteration stops at this fraction of its first residual. By default 1e-10, or 1e-4 "
             "in single precision."},
    {OPTION("max-steps", count_type, sb_solver_options, max_steps),
     .help = "An iteration gives up after this many steps. By default 5000."},
    {0},
};
