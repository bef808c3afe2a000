/* The spectra of one short window of a record, on every channel. All calls are local. */
#ifndef SB_FK_WINDOW_H
#define SB_FK_WINDOW_H

#include "numeric/stft.h"
#include "record/trace_cache.h"

typedef struct {
    int64_t segment; /* samples in each transform, before padding to a power of two */
    double taper;    /* the share of a segment under its two cosine flanks */
    int64_t longest; /* samples in the longest window */
    int64_t ahead;   /* samples past a window that later ones will want */
} sb_window_plan;

typedef struct {
    sb_window_plan plan;
    sb_source *source;
    sb_stft stft; /* scaled so that the squares of a band's bins add up to its mean square */
    sb_trace_cache cache;
} sb_window_reader;

/* The least that a reader needs. */
int64_t sb_window_reader_bytes(const sb_window_plan *plan);

/* Holds samples in at most `spare_bytes` more. */
sb_status sb_window_reader_create(sb_pool *pool, sb_source *source, const sb_window_plan *plan,
                                  int64_t spare_bytes, sb_window_reader *reader);

/* How many of the values in the spectra of a window's segments there are for each independent one.
 */
double sb_window_redundancy(const sb_window_reader *reader, int64_t window, int64_t segments);

/* The bins nearest to a band's edges and those between, without 0 Hz and the Nyquist frequency. */
sb_range sb_window_bins(const sb_window_plan *plan, double sample_rate_hz, sb_band band);

/* Transforms `segments` segments, spread evenly over the window, into `snapshots`
 * [bin][segment][channel], whose squares add up to the mean over segments. Each unbroken run of
 * samples is demeaned and tapered by itself. A channel that is constant, or lacks more than half
 * of the window, is not `live` and gives zeros. */
sb_status sb_window_transform(sb_context *context, sb_window_reader *reader, sb_range window,
                              int64_t segments, sb_range bins, double complex *snapshots,
                              bool *live);

#endif
