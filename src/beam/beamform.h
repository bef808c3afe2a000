/* Forming beams from a record. Beyond the record's extent, samples count as zero. */
#ifndef SB_BEAM_BEAMFORM_H
#define SB_BEAM_BEAMFORM_H

#include "beam/beams.h"

/* The most samples to ask for at once. It depends on nothing else, such as ranks or memory. */
int64_t sb_piece_samples(int64_t beams);

/* Collective. The values come from `pool`, and the filter's beams are `dealt` as sb_beams says. */
sb_status sb_apply_filter(sb_pool *pool, const sb_record *record, const sb_filter *filter,
                          sb_range samples, int64_t dealt, sb_beams *beams);

/* Local; the filter needs no taps. What a rank must have for pieces of up to `samples`. With more,
 * it works in longer passes. */
int64_t sb_apply_bytes(const sb_filter *filter, double sample_rate_hz, sb_precision precision,
                       int64_t samples);

#endif
