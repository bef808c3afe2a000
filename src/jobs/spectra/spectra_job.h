/* The state of sb_spectra, which its files share. */
#ifndef SB_JOBS_SPECTRA_SPECTRA_JOB_H
#define SB_JOBS_SPECTRA_SPECTRA_JOB_H

#include "fk/coherence.h"
#include "fk/predicted_gain.h"
#include "linalg/eigenvalues.h"
#include "spectral/snapshots.h"

#include <seisbeam/spectra.h>

typedef struct {
    sb_context *context;
    const sb_spectra_options *options;
    sb_sink *sink;
    const char *units; /* of a density */

    sb_screening screening;
    const sb_source *source; /* the channels that are fit for use */
    sb_noise noise;
    sb_estimator estimator;
    sb_grid grid;
    sb_matrices matrices;

    bool placed, steered;
    sb_geometry geometry;
    sb_coherence coherence;
    sb_predicted_gain predicted;
    double chance_db;
    sb_eigensolver eigensolver;
    double *gram_eigenvalues; /* [bin][snapshot], if they were found in snapshot space */

    int64_t panel_rows;
    double complex *panel;
    void *stored;
    sb_matrix *spare;
    double *diagonal, *eigenvalues;
    double *trace, *greatest; /* [bin]: the sum of the eigenvalues, and the first */
} sb_spectra_job;

static inline double sb_spectra_bin_hz(const sb_spectra_job *job)
{
    return job->source->sample_rate_hz / (double)job->noise.request.segment;
}

/* Collective. With fewer snapshots than channels, all but that many eigenvalues are zero. Finds
 * those, if that is the quicker way and fits in memory. */
sb_status sb_find_gram_eigenvalues(sb_pool *pool, sb_spectra_job *job);

/* Collective. Estimates every matrix, and writes all that comes of them. */
sb_status sb_write_spectra(sb_spectra_job *job);

void sb_summarise_spectra(const sb_spectra_job *job);

#endif
