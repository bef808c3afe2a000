/* What finished filters do to samples, and what a mismatch between sensors could cost them. */
#ifndef SB_BEAM_QUALITY_H
#define SB_BEAM_QUALITY_H

#include "beam/beamform.h"

/* What a spectrum is of: a beam, its plain stack, its weighted stack, or one sensor. */
typedef enum {
    SB_OF_BEAM,
    SB_OF_STACK,
    SB_OF_WEIGHTED,
    SB_OF_SENSOR,
    /* A signal has no weighted stack. In its place is what noise alone would leave in the stack. */
    SB_OF_BACKGROUND = SB_OF_WEIGHTED
} sb_spectrum_kind;

/* One-sided densities, from 0 to the Nyquist frequency. They are the same on every rank. */
typedef struct {
    int64_t beams, bins;
    double samples;     /* that they stand for; 0 if nothing has been measured */
    double *psd;        /* [kind][beam][bin], with one row for the sensor */
    bool with_weighted; /* whether to measure the weighted stacks, which are otherwise zeros */
    const double
        *noise_psd; /* [beam][bin]: of the stacks, to find a signal's background; or NULL */
} sb_beam_spectra;

static inline int64_t sb_spectra_rows(int64_t beams) { return SB_OF_SENSOR * beams + 1; }

static inline double *sb_spectrum_of(const sb_beam_spectra *spectra, sb_spectrum_kind kind,
                                     int64_t beam)
{
    return spectra->psd + (kind * spectra->beams + beam) * spectra->bins;
}

/* The sum of a density over some bins. */
double sb_band_power(const sb_beam_spectra *spectra, sb_spectrum_kind kind, int64_t beam,
                     sb_range bins);

/* Collective. */
sb_status sb_beam_spectra_create(sb_pool *pool, int64_t beams, int64_t bins,
                                 sb_beam_spectra *spectra);

/* Collective. Each averages the spectra of more samples into `spectra`. Noise is taken well inside
 * its spans, so that the taps reach little outside them, and away from any wild sample in the
 * stack. A signal has all its samples counted nearly alike. Missing samples do not count. */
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
