#include "design/bin_weights.h"

#include <math.h>
#include <string.h>

/* A factorisation costs one step of conjugate gradients for about so many channels. */
enum { CHANNELS_A_STEP = 48, FEWEST_STEPS = 6 };

bool sb_validation_iterates(int64_t channels, int64_t beams, int held_out)
{
    return held_out == 1 && beams == 1 && channels >= FEWEST_STEPS * CHANNELS_A_STEP;
}

int64_t sb_bin_solver_bytes(int64_t constraints, int64_t channels, int64_t beams, int held_out)
{
    const int64_t vectors = beams * (2 * constraints + 4 + held_out) + 4;
    return vectors * channels * (int64_t)sizeof(double complex) + sb_loading_path_bytes(channels);
}

sb_status sb_bin_solver_create(sb_pool *pool, const sb_design_task *task,
                               const sb_matrices *matrices, sb_bin_solver *solver)
{
    const int64_t beams = task->filters->beams, order = task->filters->channels;
    sb_matrix *spare = sb_matrix_create_like(pool, matrices->parts, SB_BIN_SOLVER_MATRICES);
    *solver = (sb_bin_solver){task, matrices, .factor = spare};
    solver->phases = SB_NEW(pool, beams * order, double complex);
    solver->products = SB_NEW(pool, (beams + 2) * order, double complex);
    solver->weights = SB_NEW(pool, (1 + task->held_out) * beams * order, double complex);
    solver->powers = SB_NEW(pool, beams, sb_bin_powers);
    SB_TRY(pool->status);
    solver->fitted = sb_matrix_at(spare, 1);
    solver->path = sb_loading_path_create(pool, order);
    return sb_constraints_create(pool, beams, sb_task_constraints(task), order,
                                 &solver->constraints);
}

/* Stored matrices have no snapshots to hold out. Weights flatter the N independent snapshots that
 * they were fitted to by up to 1 - K / N, and do worse on others by as much again. */
static double overfit(const sb_design_task *task)
{
    const sb_estimator *estimator = task->estimator;
    if (task->held_out > 0 || !isfinite(estimator->independent))
        return 1;
    return 1 / pow(fmax(1 - (double)estimator->channels / estimator->independent, 0), 2);
}

typedef struct {
    const sb_bin_solver *solver;
    const sb_matrix *fitted, *held_out;
    double held_out_diagonal, tolerance;
} channel_fold;

static double power_left(const channel_fold *fold, const sb_matrix *matrix, double shift,
                         const double complex *weights)
{
    const int64_t order = sb_matrix_order(matrix);
    sb_matrix_multiply(matrix, 1, weights, fold->solver->products);
    return fmax(creal(sb_inner(order, weights, fold->solver->products)), 0) +
           shift * creal(sb_inner(order, weights, weights));
}

static double factor_fold(void *state, double shift, double complex *solution)
{
    const channel_fold *fold = state;
    const sb_bin_solver *s = fold->solver;
    sb_matrix_copy(fold->fitted, s->factor);
    if (!sb_matrix_factor(s->factor, shift) ||
        !sb_best_weights(s->factor, 1, s->constraints, solution))
        return NAN;
    const double power = power_left(fold, fold->fitted, shift, solution);
    sb_add_multiple(s->constraints->channels, -1, s->constraints->stack, solution);
    return power;
}

static void solve_fold(void *state, double complex *vector)
{
    const sb_bin_solver *s = ((const channel_fold *)state)->solver;
    sb_solve_within(s->factor, s->constraints, vector);
}

/* Rounding leaves a matrix with errors like white noise, which must not pass for a gain. */
static double score_fold(void *state, double complex *solution)
{
    const channel_fold *fold = state;
    const sb_constraints *c = fold->solver->constraints;
    const double departure = sqrt(creal(sb_inner(c->channels, solution, solution)) /
                                  creal(sb_inner(c->channels, c->stack, c->stack)));
    const double rounding = 4 * sb_matrix_epsilon(fold->held_out) * fold->held_out_diagonal;
    sb_add_multiple(c->channels, 1, c->stack, solution);
    const double power = power_left(fold, fold->held_out, rounding, solution);
    return departure > 0
               ? sb_tolerant_score(overfit(fold->solver->task) * power, departure, fold->tolerance)
               : power;
}

void sb_score_bin(const sb_bin_solver *s, int64_t own, double scores[SB_LOADINGS])
{
    const sb_design_task *task = s->task;
    const int64_t bin = sb_own_bin(s->matrices, own), order = task->filters->channels;
    sb_constrain(task, 0, bin, s->phases, s->constraints);
    for (int part = 0; part < sb_max(task->held_out, 1); part++) {
        const sb_matrix *held_out = sb_bin_matrix(s->matrices, own, part);
        channel_fold state = {s, task->held_out ? s->fitted : held_out, held_out,
                              sb_matrix_mean_diagonal(held_out), sb_tolerance_at(task, bin)};
        if (task->held_out)
            sb_sum_parts(s->matrices, own, part, s->fitted);
        const sb_fold fold = {&state,
                              order,
                              order - s->constraints->count,
                              .mean_diagonal = sb_matrix_mean_diagonal(state.fitted),
                              .factor = factor_fold,
                              solve_fold,
                              score_fold};
        sb_add_scores(s->path, &fold, task->held_out < 2, scores);
    }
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

static void retreat(const sb_bin_solver *s, int64_t beam, double tolerance)
{
    const double share = sb_retreat(&s->powers[beam], tolerance);
    for (int filter = 0; filter <= s->task->held_out && share < 1; filter++)
        for (int64_t k = 0; k < s->task->filters->channels; k++) {
            double complex *weight = weights_of(s, filter, beam) + k;
            *weight = share * *weight + (1 - share) * s->constraints[beam].stack[k];
        }
}

bool sb_solve_bin(const sb_bin_solver *solver, int64_t own, double loading, bool with_powers)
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
                return false;
            loading *= 10; /* rounding spoilt a factorisation that the scoring did not need */
        }
    }
    const bool shared = chosen && beams > 1 && isfinite(loading);
    if (with_powers || shared)
        measure_powers(solver, own);
    for (int64_t b = 1; b < beams && shared; b++)
        retreat(solver, b, sb_tolerance_at(task, bin));
    for (int filter = 0; filter <= task->held_out; filter++)
        for (int64_t i = 0; i < beams * order; i++)
            weights_of(solver, filter, 0)[i] *= conj(solver->phases[i]);
    return true;
}
