/* The operations, bytes and messages of a planned job. docs/clusters.md derives the counts. */
#ifndef SB_JOBS_BEAM_BEAM_COST_H
#define SB_JOBS_BEAM_BEAM_COST_H

#include "jobs/beam/beam_setup.h"

double sb_beam_output_bytes(const sb_beam_job *job);

/* Local. Adds the table of stages to the summary. */
void sb_summarise_beam_cost(const sb_beam_setup *setup, const sb_beam_plan *plan);

#endif
