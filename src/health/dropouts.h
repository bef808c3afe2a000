/* Values that a recorder or an archive has put in place of samples. */
#ifndef SB_HEALTH_DROPOUTS_H
#define SB_HEALTH_DROPOUTS_H

#include "numeric/precision.h"

/* A sensor whose value does not change for this many samples has stopped. */
enum { SB_FLAT_SAMPLES = 64 };

/* The largest 32-bit count that single precision holds. */
#define SB_FULL_SCALE (0x1p31 - 128)

/* Sets these to NaN: infinities, the samples of a stopped sensor, shorter runs of zeros that chance
 * would not give, and runs of one value, such as -2^31, that lie far from the samples around them.
 * A lone sample that lies so far off is kept, unless it is 0 or at full scale or `spikes` is set.
 * The first and last SB_FLAT_SAMPLES serve as context, and may be judged wrongly. Returns whether a
 * lone wild sample was among them. */
SB_DECLARE_GENERIC(bool, sb_mask_dropouts, void *samples, int64_t count, bool spikes);

#endif
