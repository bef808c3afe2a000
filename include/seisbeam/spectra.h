/* Spectral matrices, and what they say of the wavefield: coherence, eigenvalues, and the gain that
 * an optimum beam could have. */
#ifndef SEISBEAM_SPECTRA_H
#define SEISBEAM_SPECTRA_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

typedef enum { SB_SPECTRA_WELCH, SB_SPECTRA_BARTLETT } sb_spectra_method;

/* Start from sb_spectra_defaults(). */
typedef struct {
    sb_spectra_method method;
    sb_length length;  /* of a segment, or the greatest lag; made even */
    double overlap;    /* Welch: the share of a segment that the next one has too */
    int64_t prewhiten; /* the order of a filter that is applied first and divided out afterwards */
    bool drop_transients;

    /* The wave for /gain, which is left out if the slowness is NaN. On a straight line, a signed
     * slowness along it needs no back azimuth. */
    double back_azimuth_deg, slowness_s_per_km;

    bool no_matrices, no_eigenvalues;
    sb_precision precision;
    sb_grid_shape grid;
} sb_spectra_options;

SB_API sb_spectra_options sb_spectra_defaults(void);

/* Collective. Writes /spectra, /coherence and /gain. */
SB_API sb_status sb_spectra(sb_context *context, sb_source *source,
                            const sb_spectra_options *options, sb_sink *sink);

#endif
