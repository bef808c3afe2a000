/* The power density of one piece of a trace, with little leakage even if its spectrum is steep.
 *
 * The piece is prewhitened, tapered and padded with zeros, and Hann segments slide right over it,
 * so that a piece of any length has a spectrum on the same bins. The whitening filter's response is
 * then divided out. All calls are local. */
#ifndef SB_BEAM_DENSITY_H
#define SB_BEAM_DENSITY_H

#include "numeric/stft.h"

/* A series begins with this many samples from before the piece, to start the whitening filter. */
enum { SB_DENSITY_LEAD = 20 };

typedef struct {
    int64_t count, flank; /* samples in the piece, and in each slope of the taper */
    double *series;       /* [SB_DENSITY_LEAD + count], for the caller to fill; NaN is missing */
    double samples;       /* the taper's energy */

    sb_stft stft;
    double whitening[SB_DENSITY_LEAD + 1];
    double *ramp, *taper, *padded, *recolouring, *work;
    double complex *spectra; /* [bin][lane] */
} sb_density;

sb_status sb_density_create(sb_pool *pool, int64_t count, int64_t flank, int64_t bins,
                            double sample_rate_hz, sb_density *density);

/* Makes the series missing within `reach` of any sample so wild that it alone would change the
 * spectrum. */
void sb_drop_wild_samples(const sb_density *density, int64_t reach);

/* Fit the taper to the gaps in the series, and then the whitening filter to its spectrum. Each
 * holds for later series too, until it is fitted again. */
void sb_fit_taper(sb_density *density);
void sb_fit_whitening(sb_density *density);

/* Sets psd[bin] to the series' one-sided density; to zeros if all of it is missing. */
void sb_measure_density(const sb_density *density, double *psd);

/* Sets `expected` to the mean of what that would give for noise of the density `psd`. The two
 * differ where a short piece cannot resolve the spectrum, or where some leakage is left. */
void sb_expect_density(const sb_density *density, const double *psd, double *expected);

#endif
