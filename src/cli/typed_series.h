#ifndef SB_CLI_TYPED_SERIES_H
#define SB_CLI_TYPED_SERIES_H

#include "cli/command.h"

/* Collective. The job's record, or else --series as a record of one trace, which the job's pool
 * releases. Refuses both, and neither. A rate of 0 is 1. */
sb_status record_or_series(const cli_job *job, sb_numbers series, double sample_rate_hz,
                           sb_source **source);

#endif
