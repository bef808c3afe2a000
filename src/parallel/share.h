/* Who owns what. Any owner may own nothing. */
#ifndef SB_PARALLEL_SHARE_H
#define SB_PARALLEL_SHARE_H

#include "parallel/team.h"

/* `count` items in consecutive blocks of ceil(count / owners), as FFTW-MPI deals them. */
sb_range sb_share(int64_t count, int64_t owners, int64_t owner);
sb_range sb_my_share(const sb_context *context, int64_t count);
int sb_share_owner(const sb_context *context, int64_t count, int64_t item);

/* Collective, in place. Each rank has filled its sb_my_share of the `count` items, and gets the
 * others'. */
void sb_gather_shares(sb_context *context, void *items, int64_t count, int64_t item_bytes);

/* Collective, in place. The same, but a rank gets only the items that it has marked as `wanted`. */
sb_status sb_fetch_items(sb_context *context, void *items, int64_t count, int64_t item_bytes,
                         const bool *wanted);

/* Items dealt to owners in turn, a block at a time, as ScaLAPACK deals them. */
typedef struct {
    int64_t block, owners;
} sb_cycle;

/* How many of the first `count` items `owner` has. */
int64_t sb_cycle_count(sb_cycle cycle, int64_t count, int64_t owner);
int64_t sb_cycle_owner(sb_cycle cycle, int64_t item);
/* An item's index among its owner's, and back. */
int64_t sb_cycle_local(sb_cycle cycle, int64_t item);
int64_t sb_cycle_global(sb_cycle cycle, int64_t owner, int64_t local);

#endif
