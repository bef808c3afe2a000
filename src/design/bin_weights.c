#include "design/bin_weights.h"

#include <math.h>
#include <string.h>

/* A beam that shares another's loading moves towards the stack, in so many steps, if that cuts its
 * score to under this share. Smaller gains are mostly chance, and would roughen the response. */
enum { RETREATS = 4 };
static const double WORTH_RETREATING = 0.8;

/* A factorisation costs one step of conjugate gradients for about so many channels. */
enum { CHANNELS_A_STEP = 48, FEWEST_STEPS = 6 };

bool sb_validation_iterates(int64_t channels, int64_t beams, int held_out)
{
    return held_out == 1 && beams == 1 && channels >= FEWEST_STEPS * CHANNELS_A_STEP;
}

int64_t sb_bin_solver_bytes(const sb_beam_options *options, int64_t channels, int64_t beams,
                            int held_out)
{
    const int64_t vectors = beams * (2 * sb_constraint_count(options) + 4 + held_out) + 4;
    return vectors * channels * (int64_t)sizeof(double complex) + sb_loading_path_bytes(channels);
}

sb_status sb_bin_solver_create(sb_pool *pool, const sb_design_task *task,
                               const sb_matrices *matrices, sb_bin_solver *solver)
{
    const int64_t beams = task->filters->beams, order = task->filters->channels;
    sb_matrix *spare = sb_matrix_create_like(pool, matrices->parts, SB_BIN_SOLVER_MATRICES);
    *solver = (sb_bin_solver){task, matrices, .factor = spare};
    solver->phases = SB_NEW(pool, double complex, beams * order);
    solver->products = SB_NEW(pool, double complex, (beams + 2) * order);
    solver->weights = SB_NEW(pool, double complex, (1 + task->held_out) * beams * order);
    solver->powers = SB_NEW(pool, struct sb_bin_powers, beams);
    SB_TRY(pool->status);
    solver->scorer =
        (sb_scorer){matrices, task->held_out, spare,
                    sb_loading_path_create(pool, sb_matrix_at(spare, 1)), solver->products};
    return sb_constraints_create(pool, beams, sb_constraint_count(task->options), order,
                                 &solver->constraints);
}

/* A calibration removes the sensors' mismatch, as far as it is trusted. Its own errors are random
 * and not the worst case, so they count as a mismatch that is smaller by the root of the channels.
 */
static double tolerance_at(const sb_bin_solver *s, int64_t own)
{
    const sb_calibration *calibration = &s->task->calibration;
    const double tolerance = s->task->options->tolerance;
    const int64_t bin = sb_own_bin(s->matrices, own);
    if (calibration->bins == 0)
        return tolerance;
    return fmin(tolerance,
                hypot((1 - calibration->trust[bin]) * tolerance,
                      calibration->errors[bin] / sqrt((double)s->task->filters->channels)));
}

void sb_score_bin(const sb_bin_solver *solver, int64_t own, double scores[SB_LOADINGS])
{
    sb_constrain(solver->task, 0, sb_own_bin(solver->matrices, own), solver->phases,
                 solver->constraints);
    sb_score_loadings(&solver->scorer, own, solver->constraints, tolerance_at(solver, own), scores);
}

static double complex *weights_of(const sb_bin_solver *s, int filter, int64_t beam)
{
    return s->weights + (filter * s->task->filters->beams + beam) * s->task->filters->channels;
}

static bool iterate_validation(const sb_bin_solver *s, int64_t own, double loading)
{
    const int64_t order = s->task->filters->channels;
    if (!sb_validation_iterates(order, s->task->filters->beams, s->task->held_out))
        return false;
    const sb_matrix *fitted = sb_bin_matrix(s->matrices, own, 1);
    const double shift = loading * sb_matrix_mean_diagonal(fitted);
    double complex *weights =
        memcpy(weights_of(s, 1, 0), weights_of(s, 0, 0), order * sizeof *weights);
    return shift > 0 && sb_move_weights(s->factor, s->constraints, fitted, shift,
                                        order / CHANNELS_A_STEP, weights, s->products);
}

/* With no noise in the bin, or infinite loading, the weights are the stack's. */
static bool solve_filter(const sb_bin_solver *s, int64_t own, int filter, double loading)
{
    const int64_t beams = s->task->filters->beams, order = s->task->filters->channels;
    if (isfinite(loading)) {
        sb_sum_parts(s->matrices, own, filter - 1, s->factor);
        const double mean_diagonal = sb_matrix_mean_diagonal(s->factor);
        if (mean_diagonal != 0)
            return sb_matrix_factor(s->factor, loading * mean_diagonal) &&
                   sb_best_weights(s->factor, beams, s->constraints, weights_of(s, filter, 0));
    }
    memcpy(weights_of(s, filter, 0), s->constraints->stack, beams * order * sizeof *s->weights);
    return true;
}

static void add_powers(const sb_bin_solver *s, const sb_matrix *matrix, int filter)
{
    const int64_t beams = s->task->filters->beams, order = s->task->filters->channels;
    sb_matrix_multiply(matrix, beams, s->constraints->stack, s->products);
    for (int64_t b = 0; b < beams; b++) {
        const double complex *stack = s->constraints[b].stack, *h = weights_of(s, filter, b);
        const double excess = creal(sb_inner(order, h, h) / sb_inner(order, stack, stack)) - 1;
        s->powers[b].stack += creal(sb_inner(order, stack, s->products + b * order));
        s->powers[b].cross += creal(sb_inner(order, h, s->products + b * order));
        s->powers[b].departure = fmax(s->powers[b].departure, sqrt(fmax(excess, 0)));
    }
    sb_matrix_multiply(matrix, beams, weights_of(s, filter, 0), s->products);
    for (int64_t b = 0; b < beams; b++)
        s->powers[b].beam +=
            fmax(creal(sb_inner(order, weights_of(s, filter, b), s->products + b * order)), 0);
}

static void measure_powers(const sb_bin_solver *s, int64_t own)
{
    memset(s->powers, 0, s->task->filters->beams * sizeof *s->powers);
    if (s->task->held_out == 0)
        add_powers(s, sb_bin_matrix(s->matrices, own, 0), 0);
    for (int fold = 0; fold < s->task->held_out; fold++)
        add_powers(s, sb_bin_matrix(s->matrices, own, fold), 1 + fold);
}

/* The power left by the weights stack + share (h - stack). */
static double power_at(const struct sb_bin_powers *p, double share)
{
    return (1 - share) * ((1 - share) * p->stack + 2 * share * p->cross) + share * share * p->beam;
}

static void retreat(const sb_bin_solver *s, int64_t beam, double tolerance)
{
    struct sb_bin_powers *p = &s->powers[beam];
    double share = 1, best = WORTH_RETREATING * sb_tolerant_score(p->beam, p->departure, tolerance);
    for (int step = 1; step <= RETREATS; step++) {
        const double less = 1 - (double)step / RETREATS;
        const double score = sb_tolerant_score(power_at(p, less), less * p->departure, tolerance);
        if (score < best) {
            best = score;
            share = less;
        }
    }
    for (int filter = 0; filter <= s->task->held_out && share < 1; filter++)
        for (int64_t k = 0; k < s->task->filters->channels; k++) {
            double complex *weight = weights_of(s, filter, beam) + k;
            *weight = share * *weight + (1 - share) * s->constraints[beam].stack[k];
        }
    p->beam = power_at(p, share);
}

static sb_status fail_singular(sb_context *context, const sb_bin_solver *s, int64_t bin)
{
    const double nyquist_hz = s->task->record->source->sample_rate_hz / 2;
    return SB_FAIL(context, SB_INVALID,
                   "the spectral matrix at %.4g Hz is singular or indefinite, as when there are "
                   "fewer snapshots than channels or one channel is a mix of others: raise "
                   "--loading, or leave it at auto",
                   nyquist_hz * (double)bin / (double)(s->task->estimator->bins - 1));
}

sb_status sb_solve_bin(sb_context *context, const sb_bin_solver *solver, int64_t own,
                       double loading, bool with_powers)
{
    const sb_design_task *task = solver->task;
    const int64_t bin = sb_own_bin(solver->matrices, own), beams = task->filters->beams;
    const int64_t order = task->filters->channels;
    const bool chosen = isnan(task->options->loading);
    for (int64_t b = 0; b < beams; b++)
        sb_constrain(task, b, bin, solver->phases + b * order, &solver->constraints[b]);
    for (int filter = 0; filter <= task->held_out; filter++) {
        if (filter == 1 && isfinite(loading) && iterate_validation(solver, own, loading))
            continue;
        while (!solve_filter(solver, own, filter, loading)) {
            if (!chosen)
                return fail_singular(context, solver, bin);
            loading *= 10; /* rounding spoilt a factorisation that the scoring did not need */
        }
    }
    const bool shared = chosen && beams > 1 && isfinite(loading);
    if (with_powers || shared)
        measure_powers(solver, own);
    for (int64_t b = 1; b < beams && shared; b++)
        retreat(solver, b, tolerance_at(solver, own));
    for (int filter = 0; filter <= task->held_out; filter++)
        for (int64_t i = 0; i < beams * order; i++)
            weights_of(solver, filter, 0)[i] *= conj(solver->phases[i]);
    return SB_OK;
}
