#include "parallel/share.h"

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
    const int64_t round = cycle.block * cycle.owners;
    return count / round * cycle.block +
           sb_clamp(count % round - owner * cycle.block, 0, cycle.block);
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
