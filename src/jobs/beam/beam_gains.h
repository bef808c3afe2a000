/* What the beams gained, for the summary: in all, octave by octave, and through time. */
#ifndef SB_JOBS_BEAM_BEAM_GAINS_H
#define SB_JOBS_BEAM_BEAM_GAINS_H

#include "beam/delivered.h"
#include "jobs/beam/beaming.h"

/* The mismatch between sensors whose cost the summary states. */
#define SB_STATED_MISMATCH 0.1

typedef struct {
    sb_beam_spectra noise, signal; /* the noise is a mean over the stretches */
    double *signal_kept; /* [bin]: the least, by sb_least_signal_kept, for the first beam */
    sb_delivered delivered;
} sb_beam_gains;

/* Local. Also warns of losses. */
sb_status sb_summarise_gains(const sb_beam_job *job, const sb_beam_gains *gains);

/* Local. The mean over frequency of the noise that the first beam removes, in decibels. Unlike the
 * gain in total power, it is not ruled by the loudest band. */
double sb_mean_gain_db(const sb_beam_spectra *noise, sb_spectrum_kind baseline);

#endif
