/* The corner turn onto process grids. A rank's few channels belong to only some columns of a grid,
 * so it sends to those alone, where an all-to-all would send every rank a message, if only an empty
 * one. The unit of a message is a piece: one grid row's share of the width. Senders own rising
 * blocks of channels, so what a rank receives is already in ScaLAPACK's order, and only the
 * channels' side is packed. */
#include "parallel/turn.h"

#include <string.h>

typedef struct {
    void *packed;
    int *sent, *received; /* pieces, for each rank, going forward */
    MPI_Request *requests;
} messages;

static sb_grid place_of(const sb_turn *turn, int rank)
{
    return sb_grid_place((sb_grid_shape){turn->grid.rows, turn->grid.columns},
                         sb_ranks(turn->context), rank);
}

static int64_t piece_bytes(const sb_turn *turn)
{
    return turn->bin_stride * 2 * sb_real_bytes(turn->shape.precision);
}

static void pack(const sb_turn *turn, bool forward)
{
    const sb_cycle columns = sb_grid_column_cycle(&turn->grid, turn->shape.channels);
    const int64_t bytes = piece_bytes(turn);
    char *packed = ((const messages *)turn->state)->packed;
    for (int rank = 0; rank < sb_ranks(turn->context); rank++) {
        const sb_grid place = place_of(turn, rank);
        const sb_range bins = sb_grid_bins(&place, turn->shape.bins, place.group);
        for (int64_t k = 0; k < turn->own_channels.count; k++) {
            if (sb_cycle_owner(columns, turn->own_channels.first + k) != place.column)
                continue;
            for (int64_t bin = bins.first; bin < sb_end(bins); bin++, packed += bytes) {
                char *piece = (char *)sb_turn_channel_values(turn, k, bin) + place.row * bytes;
                memcpy(forward ? packed : piece, forward ? piece : packed, bytes);
            }
        }
    }
}

/* Starts a message for each rank that has any pieces, and returns how many that is. */
static int start_messages(const sb_turn *turn, bool sending, char *values, const int *pieces,
                          MPI_Datatype piece, MPI_Request *requests)
{
    MPI_Comm communicator = sb_communicator(turn->context);
    int count = 0;
    for (int rank = 0; rank < sb_ranks(turn->context); values += pieces[rank++] * piece_bytes(turn))
        if (pieces[rank] > 0 && sending)
            MPI_Isend(values, pieces[rank], piece, rank, 0, communicator, &requests[count++]);
        else if (pieces[rank] > 0)
            MPI_Irecv(values, pieces[rank], piece, rank, 0, communicator, &requests[count++]);
    return count;
}

static void exchange(const sb_turn *turn, bool forward)
{
    const messages *all = turn->state;
    MPI_Datatype piece;
    MPI_Type_contiguous((int)piece_bytes(turn), MPI_BYTE, &piece);
    MPI_Type_commit(&piece);
    if (forward)
        pack(turn, true);
    int count = start_messages(turn, !forward, turn->by_bin, all->received, piece, all->requests);
    count += start_messages(turn, forward, all->packed, all->sent, piece, all->requests + count);
    for (int i = 0; i < count; i++)
        MPI_Wait(&all->requests[i], MPI_STATUS_IGNORE);
    if (!forward)
        pack(turn, false);
    MPI_Type_free(&piece);
}

/* The pieces that one rank has for another. */
static int pieces_between(const sb_turn *turn, int sender, int receiver)
{
    const sb_grid place = place_of(turn, receiver);
    const sb_cycle columns = sb_grid_column_cycle(&place, turn->shape.channels);
    const sb_range channels = sb_share(turn->shape.channels, sb_ranks(turn->context), sender);
    const int64_t dealt = sb_cycle_count(columns, sb_end(channels), place.column) -
                          sb_cycle_count(columns, channels.first, place.column);
    return (int)(dealt * sb_grid_bins(&place, turn->shape.bins, place.group).count);
}

double sb_turn_messages(const sb_grid *grid, sb_turn_shape shape)
{
    const int ranks = grid->ranks;
    const int64_t block = sb_grid_column_cycle(grid, shape.channels).block;
    int64_t groups = 0, columns = 0;
    for (int group = 0; group < grid->groups; group++)
        groups += sb_grid_bins(grid, shape.bins, group).count > 0;
    for (int rank = 0; rank < ranks; rank++) {
        const sb_range own = sb_share(shape.channels, ranks, rank);
        if (own.count > 0)
            columns += sb_min((sb_end(own) - 1) / block - own.first / block + 1, grid->columns);
    }
    return (double)(columns * grid->rows * groups) * (1 - 1.0 / ranks);
}

sb_status sb_turn_on_grid(sb_pool *pool, sb_turn *turn)
{
    const int ranks = sb_ranks(pool->context), me = sb_rank(pool->context);
    messages *all = turn->state = SB_NEW(pool, 1, messages);
    int *counts = SB_NEW(pool, 2 * (int64_t)ranks, int);
    MPI_Request *requests = SB_NEW(pool, 2 * (int64_t)ranks, MPI_Request);
    SB_TRY(sb_agree(pool->context, all && counts && requests ? SB_OK : SB_FAILED));
    *all = (messages){NULL, counts, counts + ranks, requests};
    int64_t sent = 0, received = 0;
    for (int rank = 0; rank < ranks; rank++) {
        sent += all->sent[rank] = pieces_between(turn, me, rank);
        received += all->received[rank] = pieces_between(turn, rank, me);
    }
    all->packed = sb_allocate(pool, sent, piece_bytes(turn));
    turn->by_bin = sb_allocate(pool, received, piece_bytes(turn));
    turn->exchange = exchange;
    return sb_agree(pool->context, pool->status);
}
