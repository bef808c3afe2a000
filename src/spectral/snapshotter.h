/* The snapshots of one channel at a time: its segments of the noise, shifted, whitened, tapered by
 * Hann's window, transformed and scaled. All calls are local. */
#ifndef SB_SPECTRAL_SNAPSHOTTER_H
#define SB_SPECTRAL_SNAPSHOTTER_H

#include "numeric/stft.h"
#include "spectral/noise.h"

typedef struct {
    const sb_noise *noise;
    sb_reader reader;
    sb_stft stft;
    int64_t history; /* samples that the whitening filter needs before a segment */
    void *whitening, *series;
    int64_t *offsets; /* of the segments in the series */
} sb_snapshotter;

/* How many segments of this length are transformed at once, and the memory that takes. */
int64_t sb_segments_at_once(int64_t segment);
int64_t sb_snapshotter_bytes(sb_precision precision, int64_t segment);

sb_status sb_snapshotter_create(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                                sb_snapshotter *snapshotter);

/* Sets spectra[bin * stride + n], in the record's precision, for the nth of these snapshots. */
sb_status sb_take_snapshots(sb_context *context, sb_snapshotter *snapshotter, int64_t channel,
                            sb_range snapshots, void *spectra, int64_t stride);

#endif
