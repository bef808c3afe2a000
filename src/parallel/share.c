#include "parallel/share.h"

#include "core/log.h"
#include "parallel/communicator.h"

sb_range sb_share(int64_t count, int64_t owners, int64_t owner)
{
    const int64_t block = sb_ceil_div(count, owners), first = sb_min(owner * block, count);
    return (sb_range){first, sb_min(block, count - first)};
}

sb_range sb_my_share(const sb_context *context, int64_t count)
{
    return sb_share(count, sb_ranks(context), sb_rank(context));
}

int64_t sb_cycle_count(sb_cycle cycle, int64_t count, int64_t owner)
{
    const int64_t turn = cycle.block * cycle.owners;
    return count / turn * cycle.block +
           sb_clamp(count % turn - owner * cycle.block, 0, cycle.block);
}

int64_t sb_cycle_owner(sb_cycle cycle, int64_t item) { return item / cycle.block % cycle.owners; }

int64_t sb_cycle_local(sb_cycle cycle, int64_t item)
{
    return item / (cycle.block * cycle.owners) * cycle.block + item % cycle.block;
}

int64_t sb_cycle_global(sb_cycle cycle, int64_t owner, int64_t local)
{
    return (local / cycle.block * cycle.owners + owner) * cycle.block + local % cycle.block;
}

int sb_share_owner(const sb_context *context, int64_t count, int64_t item)
{
    return (int)(item / sb_ceil_div(count, sb_ranks(context)));
}

void sb_gather_shares(sb_context *context, void *items, int64_t count, int64_t item_bytes)
{
    if (sb_ranks(context) == 1)
        return;
    SB_TIMED(context, SB_STAGE_REDUCE);
    /* With the others' shares zeroed, a bitwise OR gathers in log(ranks) steps and needs neither
     * displacements, which overflow, nor memory, which could fail. */
    const sb_range mine = sb_my_share(context, count);
    unsigned char *bytes = items;
    for (int64_t i = 0; i < mine.first * item_bytes; i++)
        bytes[i] = 0;
    for (int64_t i = sb_end(mine) * item_bytes; i < count * item_bytes; i++)
        bytes[i] = 0;
    sb_reduce_over(sb_communicator(context), items, count * item_bytes, MPI_BYTE, MPI_BOR);
}
