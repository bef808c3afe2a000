#include "spectral/matrices.h"

#include <math.h>

/* One pass of the Hermitian kernel takes WIDEST snapshots, so a wider turn gains only in having
 * longer messages. */
enum { WIDEST = 208, NARROWEST = 16 };
enum { CACHED_BYTES = 1 << 20 };

/* A message of the turn that is much shorter than this spends its time on latency. */
enum { SHORT_MESSAGE_BYTES = 1 << 15 };

typedef struct {
    const sb_estimator *estimator;
    const sb_matrix_needs *needs;
    sb_grid grid;
} planning;

/* What a rank has for another, if all the bins are turned at once. */
static int64_t message_bytes(const sb_grid *grid, sb_precision precision, int64_t channels,
                             int64_t bins, int64_t width)
{
    const int64_t own = sb_ceil_div(channels, grid->ranks);
    const int64_t for_column =
        sb_max(sb_min(own, sb_grid_column_cycle(grid, channels).block), own / grid->columns);
    return for_column * sb_ceil_div(bins, grid->groups) * sb_ceil_div(width, grid->rows) * 2 *
           sb_real_bytes(precision);
}

sb_turn_shape sb_snapshot_turn(const sb_grid *grid, sb_precision precision, int64_t channels,
                               int64_t bins, int64_t width)
{
    const int64_t own = sb_ceil_div(bins, grid->groups);
    const int64_t bin_bytes = sb_product(channels * width, 2 * sb_real_bytes(precision));
    const int64_t sides =
        sb_min(sb_ceil_div(own, sb_max(CACHED_BYTES / sb_max(bin_bytes, 1), 1)),
               message_bytes(grid, precision, channels, bins, width) / SHORT_MESSAGE_BYTES);
    if (sides <= 1 || grid->ranks == 1)
        return (sb_turn_shape){precision, channels, bins, width};
    return (sb_turn_shape){precision, channels, sb_ceil_div(own, sides) * grid->groups, width,
                           sides - 1};
}

static int64_t plan_bytes(const planning *p, int64_t batch, int64_t width)
{
    const int64_t channels = p->estimator->channels;
    const sb_precision precision = p->needs->precision;
    const int64_t matrices = sb_ceil_div(batch, p->grid.groups) * sb_estimator_parts(p->estimator) +
                             p->needs->spare_matrices;
    const sb_turn_shape snapshots = sb_snapshot_turn(&p->grid, precision, channels, batch, width);
    const sb_turn_shape results = {SB_DOUBLE, channels, batch, p->needs->results};
    return sb_matrix_bytes(&p->grid, precision, channels, matrices) +
           sb_max(sb_turn_bytes(&p->grid, snapshots), sb_turn_bytes(&p->grid, results)) +
           p->estimator->bytes + p->needs->bytes +
           (sb_grid_size(&p->grid) == 1 ? p->needs->lone_bytes : 0);
}

static bool fits(const planning *p, int64_t batch, int64_t width, int64_t memory)
{
    return plan_bytes(p, batch, width) <= memory &&
           sb_max(width, p->needs->results) <=
               sb_turn_widest(&p->grid, p->estimator->channels, batch);
}

static sb_matrix_plan plan_on_grid(const planning *p, int64_t memory)
{
    const int64_t bins = p->estimator->bins, groups = p->grid.groups;
    const int64_t least = sb_min(sb_round_up(sb_max(p->needs->least_batch, 1), groups), bins);
    const int64_t turned = p->estimator->turned, passes = sb_max(sb_ceil_div(turned, WIDEST), 1);
    int64_t width = sb_round_up(sb_ceil_div(turned, passes), NARROWEST), batch = least;
    while (width > NARROWEST && !fits(p, least, width, memory))
        width -= NARROWEST;
    while (batch < bins && fits(p, sb_min(batch + groups, bins), width, memory))
        batch = sb_min(batch + groups, bins);
    while (width < turned && p->grid.ranks > 1 && fits(p, batch, 2 * width, memory) &&
           message_bytes(&p->grid, p->needs->precision, p->estimator->channels, batch, width) <
               SHORT_MESSAGE_BYTES)
        width *= 2;
    return (sb_matrix_plan){
        {p->grid.rows, p->grid.columns}, batch, width, plan_bytes(p, batch, width)};
}

/* The time of the busiest group, in bins of one rank. A rank of a grid uses the BLAS's kernels, and
 * passing panels round costs it more the smaller and the thinner its piece of the matrix is. */
static double relative_time(const sb_estimator *estimator, const sb_grid *grid)
{
    const double slowness =
        1.3 + 200.0 * (grid->rows + grid->columns) / (double)estimator->channels;
    return (double)sb_ceil_div(estimator->bins, grid->groups) *
           (sb_grid_size(grid) == 1 ? 1 : slowness / sb_grid_size(grid));
}

/* For each number of groups, the largest grids that are nearly square are tried. The bins are one
 * more than a power of two, so leaving a few ranks over often saves a whole round of them. */
sb_matrix_plan sb_plan_matrices(const sb_estimator *estimator, const sb_matrix_needs *needs,
                                sb_grid_shape shape, int ranks, int64_t memory)
{
    enum { SHAPES_TRIED = 4 };
    planning p = {estimator, needs,
                  sb_grid_place(shape.rows ? shape : (sb_grid_shape){1, 1}, ranks, 0)};
    sb_matrix_plan best = plan_on_grid(&p, memory);
    double least_time = best.bytes <= memory ? relative_time(estimator, &p.grid) : INFINITY;
    for (int groups = (int)sb_min(ranks / 2, estimator->bins); groups > 0 && !shape.rows;
         groups--) {
        const int room = ranks / groups, most_rows = (int)sqrt(room);
        for (int rows = most_rows; rows > sb_max(most_rows - SHAPES_TRIED, 0); rows--) {
            p.grid = sb_grid_place((sb_grid_shape){rows, room / rows}, ranks, 0);
            const double time = relative_time(estimator, &p.grid);
            if (time >= least_time)
                continue;
            const sb_matrix_plan plan = plan_on_grid(&p, memory);
            if (plan.bytes <= memory)
                least_time = time;
            if (plan.bytes <= memory || plan.bytes < best.bytes)
                best = plan;
        }
    }
    return best;
}

sb_status sb_matrices_create(sb_pool *pool, const sb_grid *grid, sb_precision precision,
                             const sb_estimator *estimator, const sb_matrix_plan *plan,
                             sb_matrices *matrices)
{
    const int64_t count = sb_ceil_div(plan->batch, grid->groups) * sb_estimator_parts(estimator);
    *matrices = (sb_matrices){grid, precision, estimator, *plan};
    matrices->bin_at = SB_NEW(pool, plan->batch, int64_t);
    matrices->parts = sb_matrix_create(pool, grid, precision, estimator->channels, count);
    return sb_agree(pool->context, pool->status);
}

sb_matrix *sb_bin_matrix(const sb_matrices *matrices, int64_t own, int part)
{
    return sb_matrix_at(matrices->parts, own * sb_estimator_parts(matrices->estimator) + part);
}

sb_status sb_matrices_fill(sb_context *context, sb_matrices *matrices, sb_range bins)
{
    const sb_grid *grid = matrices->grid;
    for (int64_t i = 0; i < matrices->own_slots.count * sb_estimator_parts(matrices->estimator);
         i++)
        sb_matrix_clear(sb_matrix_at(matrices->parts, i));
    matrices->bins = bins;
    matrices->own_slots = sb_grid_bins(grid, bins.count, grid->group);
    for (int64_t round = 0, bin = bins.first; bin < sb_end(bins); round++)
        for (int group = 0; group < grid->groups; group++) {
            const sb_range slots = sb_grid_bins(grid, bins.count, group);
            if (round < slots.count)
                matrices->bin_at[slots.first + round] = bin++;
        }
    return matrices->estimator->fill(context, matrices->estimator, matrices);
}

void sb_sum_parts(const sb_matrices *matrices, int64_t own, int held_out, sb_matrix *sum)
{
    const sb_estimator *estimator = matrices->estimator;
    const int first = held_out == 0;
    const int end = held_out < 0 ? sb_estimator_parts(estimator) : estimator->folds;
    sb_matrix_copy(sb_bin_matrix(matrices, own, first), sum);
    for (int part = first + 1; part < end; part++)
        if (part != held_out)
            sb_matrix_add(sb_bin_matrix(matrices, own, part), sum);
}
