/* The noise model for more channels than snapshots. A first pass over the noise makes the Gram
 * matrices, whose owners solve for the snapshots' coefficients. A second pass turns those into each
 * channel's weights, on the rank that has the channel. */
#include "design/noise_model.h"

#include "core/log.h"
#include "design/constraints.h"
#include "design/gram_weights.h"
#include "numeric/vector.h"
#include "parallel/driver.h"

#include <string.h>

typedef struct {
    const sb_design_task *task;
    sb_responses *responses;
    int64_t beams, filters, most; /* constraints of a beam */
    sb_gram gram;
    sb_gram_solver *solver;

    /* One bin's, for each beam and all channels. */
    sb_constraints *constraints;
    double complex *phases;
    double complex *bin_outputs,
        *shares; /* [beam][constraint][n], and [filter][beam][constraint] */

    /* The batch's, as sb_gram_fill and sb_gram_bin have them; and every bin's coefficients. */
    void *bases, *outputs, *coefficients;
    double complex *gains;
} snapshot_model;

sb_gram_plan sb_plan_snapshot_space(const sb_design_size *size, sb_matrix_needs needs)
{
    const int64_t snapshots = size->estimator->turned, channels = size->estimator->channels;
    const int64_t most = sb_constraint_count(size->options, size->blocked),
                  vectors = size->beams * most;
    const int64_t value = 2 * sb_real_bytes(needs.precision), exact = sizeof(double complex);
    needs.spare_matrices = SB_GRAM_SOLVER_MATRICES;
    needs.bytes += sb_gram_solver_bytes(snapshots, size->beams, most, size->held_out) +
                   (2 * (vectors + size->beams) * channels + vectors * snapshots) * exact +
                   size->estimator->bins * needs.results * snapshots * value;
    const int64_t bin_bytes =
        vectors * ((sb_ceil_div(channels, size->ranks) + snapshots) * value + exact);
    return sb_plan_gram(size->estimator, &needs, bin_bytes, size->memory);
}

static sb_status create(sb_pool *pool, const sb_design_task *task, const sb_frequency_plan *plan,
                        sb_responses *responses, void **state)
{
    snapshot_model *m = *state = SB_NEW(pool, 1, snapshot_model);
    SB_TRY(sb_agree(pool->context, pool->status));
    *m = (snapshot_model){task, responses, task->filters->beams, 1 + task->held_out,
                          sb_task_constraints(task)};
    SB_TRY(sb_gram_create(pool, task->noise, task->whitening, plan->gram, &m->gram));
    const int64_t snapshots = m->gram.snapshots, value = 2 * sb_real_bytes(m->gram.precision);
    const int64_t vectors = m->beams * m->most, batch = plan->gram.batch;
    m->solver = sb_gram_solver_create(pool, task, m->gram.matrices);
    m->phases = SB_NEW(pool, m->beams * m->gram.channels, double complex);
    m->bin_outputs = SB_NEW(pool, vectors * snapshots, double complex);
    m->shares = SB_NEW(pool, m->filters * vectors, double complex);
    m->bases = sb_allocate(pool, batch * vectors * m->gram.own.count, value);
    m->outputs = sb_allocate(pool, batch * vectors * snapshots, value);
    m->coefficients = sb_allocate(pool, responses->bins * m->filters * m->beams * snapshots, value);
    m->gains = SB_NEW(pool, batch * vectors, double complex);
    return sb_agree(pool->context, sb_constraints_create(pool, m->beams, m->most, m->gram.channels,
                                                         &m->constraints));
}

static void constrain(const snapshot_model *m, int64_t bin)
{
    for (int64_t b = 0; b < m->beams; b++) {
        sb_constraints *c = &m->constraints[b];
        sb_constrain(m->task, b, bin, m->phases + b * c->channels, c);
        memset(c->basis + c->count * c->channels, 0,
               (m->most - c->count) * c->channels * sizeof *c->basis);
    }
}

static sb_status estimate(sb_context *context, void *state, sb_range bins)
{
    SB_TIMED(context, SB_STAGE_MATRICES);
    snapshot_model *m = state;
    const sb_precision precision = m->gram.precision;
    const sb_range own = m->gram.own;
    const int64_t vectors = m->beams * m->most, channels = m->gram.channels;
    for (int64_t i = 0; i < bins.count; i++) {
        constrain(m, bins.first + i);
        for (int64_t v = 0, at = i * vectors; v < vectors; v++, at++) {
            const double complex *basis = m->constraints->basis + v * channels;
            m->gains[at] = sb_inner(channels, basis, m->constraints[v / m->most].stack);
            sb_convert(2 * own.count, SB_DOUBLE, basis + own.first, precision,
                       sb_real_at(m->bases, precision, 2 * at * own.count));
        }
    }
    return sb_gram_fill(context, &m->gram, bins, vectors, m->bases, m->outputs);
}

/* False if another rank has the bin. */
static bool own_bin(const sb_context *context, const snapshot_model *m, int64_t bin,
                    sb_gram_bin *found)
{
    const int64_t vectors = m->beams * m->most, reals = 2 * vectors * m->gram.snapshots;
    const int64_t i = bin - m->gram.bins.first;
    *found = (sb_gram_bin){bin, sb_gram_matrix(context, &m->gram, bin), m->bin_outputs,
                           m->gains + i * vectors};
    if (found->gram)
        sb_convert(reals, m->gram.precision, sb_real_at(m->outputs, m->gram.precision, i * reals),
                   SB_DOUBLE, m->bin_outputs);
    return found->gram != NULL;
}

/* The ranks own the bins in turn. */
static sb_driver over_bins(sb_context *context, const snapshot_model *m, sb_range bins)
{
    const int64_t each = sb_items_between_stops(sb_bin_operations(m->task, m->gram.snapshots));
    return (sb_driver){context, NULL, bins, sb_ranks(context) * each};
}

static sb_status score(sb_context *context, void *state, int64_t first, double *scores)
{
    const snapshot_model *m = state;
    sb_gram_bin found;
    for (sb_driver run = over_bins(context, m, sb_between(first, sb_end(m->gram.bins)));
         sb_next_block(&run);) {
        for (int64_t bin = run.block.first; bin < sb_end(run.block); bin++)
            if (own_bin(context, m, bin, &found))
                sb_score_gram_bin(m->solver, found, scores + bin * SB_LOADINGS);
        SB_TRY(sb_finish_block(&run, SB_OK));
    }
    return SB_OK;
}

static sb_status solve_own_bins(sb_context *context, const snapshot_model *m, sb_range bins)
{
    const int64_t reals = 2 * m->filters * m->beams * m->gram.snapshots;
    sb_gram_bin found;
    for (int64_t bin = bins.first; bin < sb_end(bins); bin++) {
        if (!own_bin(context, m, bin, &found))
            continue;
        const sb_gram_solution *solution =
            sb_solve_gram_bin(m->solver, found, m->responses->loadings[bin]);
        if (!solution)
            return sb_fail_singular_bin(context, m->task, bin);
        sb_keep_powers(m->task, bin, solution->sensor_power, solution->powers, m->responses);
        sb_convert(reals, SB_DOUBLE, solution->coefficients, m->gram.precision,
                   sb_real_at(m->coefficients, m->gram.precision, bin * reals));
    }
    return SB_OK;
}

/* Turns X^H c into the weights, in the frame of the taps. Its parts along the constraints are
 * measured afresh in double precision, so that those hold whatever the rounding has been. */
static void finish_bin(sb_context *context, const snapshot_model *m, int64_t bin)
{
    const sb_range own = m->gram.own;
    const int64_t bins = m->responses->bins, channels = m->gram.channels;
    constrain(m, bin);
    for (int64_t i = 0; i < m->filters * m->beams; i++)
        for (int64_t j = 0; j < m->most; j++) {
            const double complex *basis = m->constraints[i % m->beams].basis + j * channels;
            double complex share = 0;
            for (int64_t k = 0; k < own.count; k++)
                share += conj(basis[own.first + k]) *
                         m->responses->values[(i * own.count + k) * bins + bin];
            m->shares[i * m->most + j] = share;
        }
    sb_sum(context, (double *)m->shares, 2 * m->filters * m->beams * m->most);
    for (int64_t i = 0; i < m->filters * m->beams; i++) {
        const sb_constraints *c = &m->constraints[i % m->beams];
        double complex *value = m->responses->values + i * own.count * bins + bin;
        for (int64_t k = own.first; k < sb_end(own); k++, value += bins) {
            double complex weight = c->stack[k] - *value;
            for (int64_t j = 0; j < m->most; j++)
                weight += m->shares[i * m->most + j] * c->basis[j * channels + k];
            *value = weight * conj(m->phases[i % m->beams * channels + k]);
        }
    }
}

static sb_status solve(sb_context *context, void *state, int64_t end)
{
    snapshot_model *m = state;
    const int64_t bins = m->responses->bins, results = m->filters * m->beams;
    for (sb_driver run = over_bins(context, m, sb_between(m->gram.bins.first, end));
         sb_next_block(&run);)
        SB_TRY(sb_finish_block(&run, solve_own_bins(context, m, run.block)));
    if (end < bins)
        return SB_OK;
    sb_sum_reals(context, m->gram.precision, m->coefficients,
                 2 * bins * results * m->gram.snapshots);
    SB_TRY(sb_combine_snapshots(context, &m->gram, results, m->coefficients, m->responses->values));
    for (int64_t bin = 0; bin < bins; bin++)
        finish_bin(context, m, bin);
    return SB_OK;
}

const sb_noise_model sb_snapshot_space = {create, estimate, score, solve};
