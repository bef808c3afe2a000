/* Overlap-save filtering and summing of a rank's own channels, for all beams at once. */
#ifndef SB_BEAM_CONVOLVE_H
#define SB_BEAM_CONVOLVE_H

#include "beam/beams.h"
#include "numeric/stft.h"

/* Collective. Sets the beams and stacks to this rank's part of them. Missing samples are faded out
 * by sb_fade_gaps, and added to gaps[own channel]. */
sb_status sb_convolve(sb_context *context, const sb_record *record, const sb_filter *filter,
                      sb_spans *gaps, const sb_beams *beams);

/* The least that it can work in. */
int64_t sb_convolve_bytes(const sb_filter *filter, double sample_rate_hz, sb_precision precision,
                          int64_t samples);

/* In each bin, sums[row][block] += responses[row][channel] spectra[channel][block]. */
typedef struct {
    int64_t bins, rows;
    int64_t tile, group; /* room for channels in a row of responses, and for blocks in the others */
    int64_t depth;       /* room for channels in the spectra */
    void *responses, *spectra;
} sb_bin_products;

/* Adds the products of the first `blocks` blocks of some channels of the tile, whose spectra come
 * first in `spectra`. */
SB_DECLARE_GENERIC(void, sb_add_bin_products, const sb_bin_products *products, sb_range channels,
                   int64_t blocks, void *sums);

/* Multiplies row `beam` of the responses by row `stack`, and then each channel of that by its
 * weight. */
SB_DECLARE_GENERIC(void, sb_compose_responses, const sb_bin_products *products, int64_t beam,
                   int64_t stack, int64_t channels, const double *weights);

/* Copies one block of one row of the sums to `spectrum`. */
SB_DECLARE_GENERIC(void, sb_pick_sum, const sb_bin_products *products, const void *sums,
                   int64_t row, int64_t block, void *spectrum);

#endif
