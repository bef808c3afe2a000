/* The noise model of spectral matrices, channels by channels. A corner turn takes the snapshots to
 * the group of ranks that has each bin, and another brings the weights back. */
#include "design/noise_model.h"

#include "design/bin_weights.h"
#include "parallel/driver.h"

/* Rounding to 16 bits acts as a loading of under 1e-7, which hides in this much. */
static const double LEAST_FOR_ROUNDING = 1e-6;

typedef struct {
    const sb_design_task *task;
    sb_responses *responses;
    sb_matrices matrices;
    sb_bin_solver solver;
} channel_model;

sb_matrix_plan sb_plan_channel_space(const sb_design_size *size, sb_matrix_needs needs)
{
    needs.spare_matrices = SB_BIN_SOLVER_MATRICES;
    needs.bytes += sb_bin_solver_bytes(sb_constraint_count(size->options, size->blocked),
                                       size->estimator->channels, size->beams, size->held_out);
    return sb_plan_matrices(size->estimator, &needs, size->shape, size->ranks, size->memory);
}

static sb_status create(sb_pool *pool, const sb_design_task *task, const sb_frequency_plan *plan,
                        sb_responses *responses, void **state)
{
    channel_model *m = *state = SB_NEW(pool, 1, channel_model);
    SB_TRY(sb_agree(pool->context, pool->status));
    *m = (channel_model){task, responses};
    SB_TRY(sb_matrices_create(pool, task->grid, task->options->precision, task->estimator,
                              &plan->matrices, &m->matrices));
    m->matrices.may_round = !(task->options->loading < LEAST_FOR_ROUNDING);
    return sb_agree(pool->context, sb_bin_solver_create(pool, task, &m->matrices, &m->solver));
}

static sb_status estimate(sb_context *context, void *state, sb_range bins)
{
    return sb_matrices_fill(context, &((channel_model *)state)->matrices, bins);
}

/* Every rank of a group has its results, and only one adds them to a sum over ranks. */
static bool speaks_for_group(const channel_model *m)
{
    return m->task->grid->row == 0 && m->task->grid->column == 0;
}

/* Runs through the places that any rank's bins can have in the batch. */
static sb_driver over_own_bins(sb_context *context, const channel_model *m)
{
    const sb_grid *grid = m->task->grid;
    const double operations = sb_bin_operations(m->task, m->task->filters->channels);
    return (sb_driver){context,
                       NULL,
                       {0, sb_ceil_div(m->matrices.bins.count, grid->groups)},
                       sb_items_between_stops(operations / sb_grid_size(grid))};
}

static void score_own_bins(const channel_model *m, sb_range places, int64_t first, double *scores)
{
    for (int64_t own = places.first; own < sb_min(sb_end(places), m->matrices.own_slots.count);
         own++) {
        const int64_t bin = sb_own_bin(&m->matrices, own);
        double unheard[SB_LOADINGS] = {0};
        if (bin >= first)
            sb_score_bin(&m->solver, own,
                         speaks_for_group(m) ? scores + bin * SB_LOADINGS : unheard);
    }
}

static sb_status score(sb_context *context, void *state, int64_t first, double *scores)
{
    for (sb_driver run = over_own_bins(context, state); sb_next_block(&run);) {
        score_own_bins(state, run.block, first, scores);
        SB_TRY(sb_finish_block(&run, SB_OK));
    }
    return SB_OK;
}

static void keep_powers(const channel_model *m, int64_t own)
{
    double sensor = 0;
    for (int part = 0; part < sb_max(m->task->held_out, 1); part++)
        sensor += sb_matrix_mean_diagonal(sb_bin_matrix(&m->matrices, own, part));
    if (speaks_for_group(m))
        sb_keep_powers(m->task, sb_own_bin(&m->matrices, own), sensor, m->solver.powers,
                       m->responses);
}

static sb_status solve_own_bins(sb_context *context, const channel_model *m, const sb_turn *turn,
                                sb_range places, int64_t end)
{
    const int64_t results = (1 + m->task->held_out) * m->task->filters->beams;
    const int64_t channels = turn->shape.channels;
    for (int64_t own = places.first; own < sb_min(sb_end(places), turn->own_bins.count); own++) {
        const int64_t bin = sb_own_bin(&m->matrices, own);
        if (bin >= end)
            continue;
        if (!sb_solve_bin(&m->solver, own, m->responses->loadings[bin],
                          m->responses->beam_psd != NULL))
            return sb_fail_singular_bin(context, m->task, bin);
        if (m->responses->beam_psd)
            keep_powers(m, own);
        for (int64_t k = 0; k < channels; k++)
            for (int64_t i = 0; i < results; i++) {
                double complex *place = sb_turn_bin_value(turn, own, k, i);
                if (place)
                    *place = m->solver.weights[i * channels + k];
            }
    }
    return SB_OK;
}

/* A corner turn takes the weights back to the channels' owners. */
static sb_status solve(sb_context *context, void *state, int64_t end)
{
    const channel_model *m = state;
    SB_POOL(pool, context);
    const int64_t results = (1 + m->task->held_out) * m->task->filters->beams;
    const sb_turn_shape shape = {SB_DOUBLE, m->task->filters->channels, m->matrices.bins.count,
                                 results};
    sb_turn turn;
    SB_TRY(sb_turn_create(&pool, m->task->grid, shape, &turn));
    for (sb_driver run = over_own_bins(context, m); sb_next_block(&run);)
        SB_TRY(sb_finish_block(&run, solve_own_bins(context, m, &turn, run.block, end)));
    sb_turn_back(&turn);
    for (int64_t k = 0; k < turn.own_channels.count; k++)
        for (int64_t slot = 0; slot < shape.bins; slot++) {
            const double complex *weights = sb_turn_channel_values(&turn, k, slot);
            const int64_t bin = m->matrices.bin_at[slot];
            for (int64_t i = 0; i < results && bin < end; i++)
                m->responses->values[(i * turn.own_channels.count + k) * m->responses->bins + bin] =
                    weights[i];
        }
    return SB_OK;
}

const sb_noise_model sb_channel_space = {create, estimate, score, solve};
