/* What the beams gained, and what a user should know before trusting them. */
#ifndef SB_JOBS_BEAM_BEAM_SUMMARY_H
#define SB_JOBS_BEAM_BEAM_SUMMARY_H

#include "jobs/beam/beaming.h"

/* The mismatch between sensors whose cost the summary states. */
#define SB_STATED_MISMATCH 0.1

/* The noise is averaged over the stretches, and the rest is the worst of them. */
typedef struct {
    sb_beam_spectra noise, signal;
    double *signal_kept; /* [bin]: the least, by sb_least_signal_kept, for the first beam */
    int64_t fewest_channels, steps_resumed;
    sb_design_facts facts;
} sb_beam_outcome;

/* Local. */
sb_status sb_summarise_beams(const sb_beam_job *job, const sb_beam_outcome *outcome);

#endif
