/* Runs a job block by block. Each rank works on its part of a block, the ranks agree on failure
 * and on stopping, and the body of the loop then consumes the results together:
 *
 *     for (sb_driver run = {context, "Stacking", samples, most, SB_SPLIT}; sb_next_block(&run);) {
 *         SB_TRY(sb_finish_block(&run, stack(job, run.own)));
 *         SB_TRY(write_beams(job, run.own));
 *     } */
#ifndef SB_PARALLEL_DRIVER_H
#define SB_PARALLEL_DRIVER_H

#include "parallel/memory.h"
#include "parallel/share.h"

typedef enum {
    SB_TOGETHER, /* every rank takes the whole of each block */
    SB_SPLIT,    /* each block is shared out over the ranks */
    SB_BY_OWNER  /* each rank works through its sb_my_share of all the items */
} sb_sharing;

typedef struct {
    sb_context *context;
    const char *task; /* for the progress line, or NULL */
    sb_range items;
    int64_t most; /* items that one rank takes at once; at least 1 */
    sb_sharing sharing;
    int64_t length, longest; /* if not 0, items are `length` long, and are taken in pieces */

    sb_range block; /* all ranks' items; with SB_BY_OWNER, indices within every rank's share */
    sb_range own;   /* this rank's items, which may be none */
    sb_range piece;
} sb_driver;

/* Local, with the same answer on every rank. False when there are no more blocks. */
bool sb_next_block(sb_driver *run);

/* Collective. Agrees on the `status` of this rank's work, reports progress, and returns SB_STOPPED
 * if any rank has been asked to stop. */
sb_status sb_finish_block(const sb_driver *run, sb_status status);

/* How many items, of so many operations each, take a rank about a second. With no more in a block,
 * a request to stop is obeyed soon. */
static inline int64_t sb_items_between_stops(double operations)
{
    return 1 + (int64_t)(5e10 / (operations + 1));
}

/* Collective. How many items of `item_bytes` to take at once, from 1 to `most`, beside the
 * `fixed_bytes` that the job holds anyway. */
int64_t sb_items_at_once(sb_context *context, int64_t fixed_bytes, int64_t item_bytes,
                         int64_t most);

#endif
