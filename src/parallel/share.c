#include "parallel/share.h"

#include "core/log.h"
#include "parallel/communicator.h"

#include <string.h>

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

/* Moves `run` on to the next run of marks before `end`, and says whether there is one. */
static bool next_run(const bool *marks, int64_t end, sb_range *run)
{
    int64_t first = sb_end(*run), count = 0;
    while (first < end && !marks[first])
        first++;
    while (first + count < end && marks[first + count])
        count++;
    *run = (sb_range){first, count};
    return count > 0;
}

/* A rank is ready to receive before it sends, so none waits for one that is waiting. */
sb_status sb_fetch_items(sb_context *context, void *items, int64_t count, int64_t item_bytes,
                         const bool *wanted)
{
    const int ranks = sb_ranks(context), me = sb_rank(context);
    if (ranks == 1)
        return SB_OK;
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_REDUCE);
    const int64_t block = sb_ceil_div(count, ranks);
    bool *asking = SB_NEW(&pool, ranks * block, bool);
    bool *asked = SB_NEW(&pool, ranks * block, bool); /* [rank][item of this rank's share] */
    MPI_Request *requests = SB_NEW(&pool, count, MPI_Request), *next = requests;
    SB_TRY(sb_agree(context, pool.status));
    MPI_Comm communicator = sb_communicator(context);
    MPI_Datatype item;
    MPI_Type_contiguous((int)item_bytes, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    memcpy(asking, wanted, count);
    MPI_Alltoall(asking, (int)block, MPI_BYTE, asked, (int)block, MPI_BYTE, communicator);
    for (int rank = 0; rank < ranks; rank++) {
        const sb_range theirs = sb_share(count, ranks, rank);
        for (sb_range run = {theirs.first, 0};
             rank != me && next_run(wanted, sb_end(theirs), &run);)
            MPI_Irecv((char *)items + run.first * item_bytes, (int)run.count, item, rank, 0,
                      communicator, next++);
    }
    for (int step = 1; step < ranks; step++) {
        const int rank = (me + step) % ranks;
        for (sb_range run = {0, 0}; next_run(asked + rank * block, block, &run);)
            MPI_Send((char *)items + (me * block + run.first) * item_bytes, (int)run.count, item,
                     rank, 0, communicator);
    }
    while (next > requests)
        MPI_Wait(--next, MPI_STATUS_IGNORE);
    MPI_Type_free(&item);
    return SB_OK;
}
