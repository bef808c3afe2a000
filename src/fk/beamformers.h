/* The ways in which a slowness scan forms its beams. */
#ifndef SB_FK_BEAMFORMERS_H
#define SB_FK_BEAMFORMERS_H

#include "fk/scan.h"

/* Bartlett, Capon or MUSIC, as the plan's options say. */
extern const sb_beamformer sb_scalar_beamformer;

/* The optimum beams against the plan's `noise`, which must give sb_noise_segments(...) of at least
 * SB_FEWEST_NOISE_SEGMENTS. */
extern const sb_beamformer sb_whitened_beamformer;

enum { SB_FEWEST_NOISE_SEGMENTS = 8 };

/* How many half-overlapping segments of this length the spans hold. */
int64_t sb_noise_segments(const sb_spans *noise, int64_t segment);

/* Surface waves, on the components east, north and, for Rayleigh waves, up. */
extern const sb_beamformer sb_love_beamformer, sb_rayleigh_beamformer;

#endif
