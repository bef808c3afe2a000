/* A beam job's usual results: the file, and the summary of what the beams gained. */
#ifndef SB_JOBS_BEAM_BEAM_RESULTS_H
#define SB_JOBS_BEAM_BEAM_RESULTS_H

#include "jobs/beam/beaming.h"

/* Local. The bins that suit filters of these taps, judged on so much noise; 0 samples for none. */
int64_t sb_judging_bins(int64_t taps, int64_t noise_samples);

/* Collective. Forms the beams, writes them to the job's sink, and summarises them. */
sb_status sb_run_beam_job(const sb_beam_job *job);

#endif
