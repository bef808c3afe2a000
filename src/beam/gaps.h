/* Where a channel is missing and could not be repaired, the stack of the others stands in for it.
 * That stack holds the wanted wave as the channel would have, so the beam stays distortionless. The
 * channel fades out before the gap and the stack fades in, so the filter sees no step. */
#ifndef SB_BEAM_GAPS_H
#define SB_BEAM_GAPS_H

#include "beam/beams.h"

enum { SB_GAP_FADE = 32 }; /* samples */

/* Local. Zeroes what the reader lacks of the `samples` that it has just read, and fades them
 * towards the gaps, which it adds to `gaps`. The first and last SB_GAP_FADE may be left unfaded. */
void sb_fade_gaps(const sb_reader *reader, sb_range samples, sb_spans *gaps);

/* Collective. Completes `samples` of beams and stacks that were summed from faded channels. They
 * must reach as far round `samples` as the taps do. */
sb_status sb_fill_gaps(sb_context *context, const sb_filter *filter, double sample_rate_hz,
                       const sb_spans *gaps, const sb_beams *beams, sb_range samples);

/* Local. Sets the last row to the number of channels that are missing or in a burst at each time,
 * or within a fade of that, whether repaired or not. */
sb_status sb_count_missing(sb_context *context, const sb_source *source, const sb_filter *filter,
                           const sb_beams *beams);

int64_t sb_fill_gaps_bytes(int64_t samples);

#endif
