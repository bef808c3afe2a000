#include "parallel/turn.h"

#include "core/log.h"

/* The channel-and-bin pairs on each side of the busiest rank, in widths. */
static int64_t pairs_by_channel(const sb_grid *grid, int64_t channels, int64_t bins)
{
    return sb_ceil_div(channels, grid->ranks) * bins;
}

static int64_t pairs_by_bin(const sb_grid *grid, int64_t channels, int64_t bins)
{
    const int64_t columns = sb_cycle_count(sb_grid_column_cycle(grid, channels), channels, 0);
    return sb_ceil_div(columns * sb_ceil_div(bins, grid->groups), grid->rows);
}

static int64_t pair_bytes(const sb_grid *grid, sb_turn_shape shape)
{
    return sb_round_up(shape.width, grid->rows) * 2 * sb_real_bytes(shape.precision);
}

/* FFTW works in both of its buffers, and needs them all aligned alike. */
static int64_t side_bytes(const sb_grid *grid, sb_turn_shape shape)
{
    const int64_t out = pairs_by_channel(grid, shape.channels, shape.bins);
    const int64_t in = sb_grid_size(grid) > 1 ? 0 : pairs_by_bin(grid, shape.channels, shape.bins);
    return sb_round_up(sb_product(sb_max(out, in), pair_bytes(grid, shape)), 64);
}

int64_t sb_turn_bytes(const sb_grid *grid, sb_turn_shape shape)
{
    const int64_t sides = 1 + shape.more_sides + (grid->ranks > 1);
    const int64_t in = sb_grid_size(grid) > 1 ? pairs_by_bin(grid, shape.channels, shape.bins) : 0;
    return sb_product(sides, side_bytes(grid, shape)) + sb_product(in, pair_bytes(grid, shape));
}

int64_t sb_turn_widest(const sb_grid *grid, int64_t channels, int64_t bins)
{
    const int64_t pairs =
        sb_max(pairs_by_channel(grid, channels, bins), pairs_by_bin(grid, channels, bins));
    return INT32_MAX / (2 * pairs) / grid->rows * grid->rows;
}

sb_status sb_turn_create(sb_pool *pool, const sb_grid *grid, sb_turn_shape shape, sb_turn *turn)
{
    sb_context *context = pool->context;
    shape.width = sb_round_up(shape.width, grid->rows);
    *turn = (sb_turn){.context = context,
                      .grid = *grid,
                      .shape = shape,
                      .own_channels = sb_my_share(context, shape.channels),
                      .own_bins = sb_grid_bins(grid, shape.bins, grid->group),
                      .side_bytes = side_bytes(grid, shape)};
    SB_REQUIRE(context,
               sb_ranks(context) == 1 ||
                   shape.width <= sb_turn_widest(grid, shape.channels, shape.bins),
               "a corner turn of %lld channels and %lld bins is too large for %d ranks: use more",
               (long long)shape.channels, (long long)shape.bins, sb_ranks(context));
    turn->by_channel = sb_allocate(pool, 1 + shape.more_sides, turn->side_bytes);
    if (sb_ranks(context) == 1) { /* both sides are one array, read two ways */
        turn->channel_stride = shape.width;
        turn->bin_stride = shape.channels * shape.width;
        turn->by_bin = turn->by_channel;
        return pool->status;
    }
    turn->bin_stride = shape.width / grid->rows;
    turn->channel_stride = turn->own_bins.count * turn->bin_stride;
    if (sb_grid_size(grid) > 1)
        return sb_turn_on_grid(pool, turn);
    return shape.precision == SB_SINGLE ? sb_turn_by_fftw_single(pool, turn)
                                        : sb_turn_by_fftw_double(pool, turn);
}

sb_turn sb_turn_side(const sb_turn *turn, int64_t side)
{
    sb_turn view = *turn;
    view.by_channel = (char *)turn->by_channel + side * turn->side_bytes;
    if (!turn->exchange)
        view.by_bin = view.by_channel;
    return view;
}

static void exchange(const sb_turn *turn, bool forward)
{
    SB_TIMED(turn->context, SB_STAGE_TURN);
    if (turn->exchange)
        turn->exchange(turn, forward);
}

void sb_turn_forward(const sb_turn *turn) { exchange(turn, true); }
void sb_turn_back(const sb_turn *turn) { exchange(turn, false); }

void *sb_turn_channel_values(const sb_turn *turn, int64_t own_channel, int64_t bin)
{
    const int64_t pair = bin * turn->own_channels.count + own_channel;
    return sb_real_at(turn->by_channel, turn->shape.precision, 2 * pair * turn->shape.width);
}

void *sb_turn_bin_values(const sb_turn *turn, int64_t own_bin)
{
    return sb_real_at(turn->by_bin, turn->shape.precision, 2 * own_bin * turn->bin_stride);
}

void *sb_turn_bin_value(const sb_turn *turn, int64_t own_bin, int64_t channel, int64_t index)
{
    if (sb_grid_size(&turn->grid) > 1) {
        const sb_cycle columns = sb_grid_column_cycle(&turn->grid, turn->shape.channels);
        if (sb_cycle_owner(columns, channel) != turn->grid.column ||
            index / turn->bin_stride != turn->grid.row)
            return NULL;
        channel = sb_cycle_local(columns, channel);
        index %= turn->bin_stride;
    }
    return sb_real_at(sb_turn_bin_values(turn, own_bin), turn->shape.precision,
                      2 * (channel * turn->channel_stride + index));
}
