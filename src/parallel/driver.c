#include "parallel/driver.h"

#include "core/log.h"
#include "parallel/stop.h"

enum { BLOCK_BYTES = 32 << 20 }; /* larger blocks are no faster */

/* The indices that the blocks run through. */
static sb_range course(const sb_driver *run)
{
    const int owners = run->sharing == SB_BY_OWNER ? sb_ranks(run->context) : 1;
    return (sb_range){run->items.first, sb_ceil_div(run->items.count, owners)};
}

bool sb_next_block(sb_driver *run)
{
    const bool same_items = run->block.count > 0 && sb_end(run->piece) < run->length;
    run->piece = sb_overlap((sb_range){same_items ? sb_end(run->piece) : 0, run->longest},
                            (sb_range){0, run->length});
    if (same_items)
        return true;
    const int64_t first = run->block.count ? sb_end(run->block) : run->items.first;
    const int takers = run->sharing == SB_SPLIT ? sb_ranks(run->context) : 1;
    run->own = run->block = sb_overlap((sb_range){first, run->most * takers}, course(run));
    if (run->sharing == SB_SPLIT) {
        run->own = sb_my_share(run->context, run->block.count);
        run->own.first += first;
    } else if (run->sharing == SB_BY_OWNER) {
        const sb_range share = sb_my_share(run->context, run->items.count);
        run->own = sb_overlap(run->block, (sb_range){run->items.first, share.count});
        run->own.first += share.first;
    }
    return run->block.count > 0;
}

sb_status sb_finish_block(const sb_driver *run, sb_status status)
{
    SB_TRY(sb_agree_or_stop(run->context, status));
    const int64_t length = sb_max(run->length, 1), before = run->block.first - run->items.first;
    if (run->task)
        sb_progress(run->context, run->task,
                    before * length + run->block.count * sb_max(sb_end(run->piece), 1),
                    course(run).count * length);
    return SB_OK;
}

int64_t sb_items_at_once(sb_context *context, int64_t fixed_bytes, int64_t item_bytes, int64_t most)
{
    return sb_clamp(sb_min(sb_job_memory(context) - fixed_bytes, BLOCK_BYTES) / item_bytes, 1,
                    most);
}
