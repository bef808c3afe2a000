/* Slowness scans: where the waves in a record come from, and how fast they cross the array. */
#ifndef SEISBEAM_FK_H
#define SEISBEAM_FK_H

#include <seisbeam/sink.h>
#include <seisbeam/source.h>

typedef enum { SB_FK_BARTLETT, SB_FK_CAPON, SB_FK_MUSIC } sb_fk_method;

/* Start from sb_fk_defaults(). Zeros are chosen to suit the record and the array. */
typedef struct {
    sb_fk_method method;
    sb_window window;
    double length_s, hop_s; /* of windows that slide through it; a length of 0 takes it whole */
    sb_band band;
    sb_numbers band_edges_hz;  /* in place of `band`: adjoining bands, each scanned by itself */
    double max_slowness, step; /* s/km */
    int64_t peaks;             /* to find in each window and band */
    int64_t segments;          /* half-overlapping parts of a window, whose spectra are averaged */
    double taper;              /* the share of a segment under its cosine flanks */
    double loading;            /* Capon: times the mean diagonal, added to the diagonal */
    int64_t sources;           /* MUSIC: the size of the signal subspace */
    bool equalise;             /* gives all channels the same power in each window and band */
    bool maps;                 /* stores /maps/power */
    const char *csv;           /* a file for the table of peaks, or NULL */
} sb_fk_options;

SB_API sb_fk_options sb_fk_defaults(void);

/* Collective. Writes /peaks, and the other datasets that docs/scans.md lists. With a NULL
 * sink there is only the summary and the CSV file. */
SB_API sb_status sb_fk(sb_context *context, sb_source *source, const sb_fk_options *options,
                       sb_sink *sink);

#endif
