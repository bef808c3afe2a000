/* A record as a beam's filters see it: centred, delayed and whitened. */
#ifndef SB_RECORD_ALIGNED_H
#define SB_RECORD_ALIGNED_H

#include "record/reader.h"

/* Local. A view, which lives in `pool`, whose channel k at time t is the causal filter `common`
 * (which may be empty) applied to the record's x_k(t + delay_s[k]); NULL is no delays. A sample is
 * NaN if any that it is made from is missing. `whole` gets the samples that the record's ends leave
 * whole in every channel. */
sb_status sb_align_record(sb_pool *pool, const sb_record *record, const double *delay_s,
                          sb_numbers common, sb_source **view, sb_range *whole);

#endif
