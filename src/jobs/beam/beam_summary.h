/* What the beams gained, and what a user should know before trusting them. */
#ifndef SB_JOBS_BEAM_BEAM_SUMMARY_H
#define SB_JOBS_BEAM_BEAM_SUMMARY_H

#include "jobs/beam/beam_gains.h"

/* The facts are the worst of all stretches. */
typedef struct {
    sb_beam_gains gains;
    int64_t fewest_channels, steps_resumed;
    sb_design_facts facts;
} sb_beam_outcome;

/* Local. */
sb_status sb_summarise_beams(const sb_beam_job *job, const sb_beam_outcome *outcome);

#endif
