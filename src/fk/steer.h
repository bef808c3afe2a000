/* Finding the direction of a signal whose time alone is known. */
#ifndef SB_FK_STEER_H
#define SB_FK_STEER_H

#include "steering/plane_wave.h"

#include <seisbeam/steer.h>

/* Collective. The strongest plane wave of the options' window, in a Bartlett scan that is whitened
 * by the samples in the `noise` ranges. Refuses a peak that is not clearly stronger than those of
 * the noise. For a straight line the direction lies along it. Adds the peak to the summary. */
sb_status sb_find_direction(sb_context *context, sb_source *source, const sb_steer_options *options,
                            const sb_range *noise, int64_t noise_count, sb_direction *direction);

#endif
