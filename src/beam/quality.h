/* What finished filters do to samples, and what a mismatch between sensors could cost them. */
#ifndef SB_BEAM_QUALITY_H
#define SB_BEAM_QUALITY_H

#include "beam/beamform.h"

/* One-sided densities, from 0 to the Nyquist frequency, in rows: the beams, their stacks, and one
 * sensor. They are the same on every rank. */
typedef struct {
    int64_t beams, bins;
    double samples; /* that they stand for; 0 if nothing has been measured */
    double *psd;
} sb_beam_spectra;

static inline double *sb_spectra_row(const sb_beam_spectra *spectra, int64_t row)
{
    return spectra->psd + row * spectra->bins;
}

/* Collective. */
sb_status sb_beam_spectra_create(sb_pool *pool, int64_t beams, int64_t bins,
                                 sb_beam_spectra *spectra);

/* Collective. Each averages the spectra of more samples into `spectra`. Noise is taken well inside
 * its spans, so that the taps reach little outside them; a signal has all its samples counted
 * nearly alike. */
sb_status sb_measure_noise(sb_context *context, const sb_record *record, const sb_filter *filter,
                           const sb_spans *spans, sb_beam_spectra *spectra);
sb_status sb_measure_signal(sb_context *context, const sb_record *record, const sb_filter *filter,
                            sb_range samples, sb_beam_spectra *spectra);

/* The channel in use that lies nearest the reference point. */
int64_t sb_central_channel(const sb_source *source, const sb_filter *filter);

/* Collective. The least share of the signal's power that one beam keeps in each of `bins` bins, if
 * the sensors' responses differ by `mismatch`, RMS. */
sb_status sb_least_signal_kept(sb_context *context, const sb_filter *filter, int64_t beam,
                               double mismatch, int64_t bins, double *kept);

#endif
