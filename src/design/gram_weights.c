/* One factor F of the loaded Gram matrix serves every beam, for by Woodbury's identity
 *
 *     (T + l I)^-1 = F^-1 + F^-1 U S^-1 U^H F^-1,    where S = I - U^H F^-1 U. */
#include "design/gram_weights.h"

#include "design/constraints.h"
#include "numeric/vector.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Rounding moves a Gram matrix's eigenvalues by about so many epsilons of its mean diagonal. */
static const double ROUNDING = 16;

struct sb_gram_solver {
    const sb_design_task *task;
    int64_t snapshots, constraints;
    sb_gram_solution solution;
    sb_loading_path *path;
    sb_gram_bin bin;
    double *diagonal;

    /* The snapshots that are fitted while `fold` is held out, and their block of the matrix. */
    int fold;
    int64_t count, *fitted;
    double trace;
    sb_matrix *block, *factor;
    double complex *picked, *solved; /* U and F^-1 U on those, [beam][constraint][fitted] */
    double complex *schur;           /* the Cholesky factor of S, [beam] */
    double complex *products;        /* [beam][n] */
    double complex *vector;          /* [n] */
};

int64_t sb_gram_solver_bytes(int64_t snapshots, int64_t beams, int64_t constraints, int held_out)
{
    const int64_t vectors = beams * (2 * constraints + held_out + 2) + 2;
    return (vectors * snapshots + beams * (constraints * constraints + 2)) *
               (int64_t)sizeof(double complex) +
           sb_loading_path_bytes(snapshots);
}

sb_gram_solver *sb_gram_solver_create(sb_pool *pool, const sb_design_task *task,
                                      const sb_matrix *model)
{
    const int64_t n = task->noise->snapshots, m = sb_task_constraints(task);
    const int64_t beams = task->filters->beams;
    sb_gram_solver *s = SB_NEW(pool, 1, sb_gram_solver);
    if (!s)
        return NULL;
    *s = (sb_gram_solver){task, n, m, .path = sb_loading_path_create(pool, n)};
    s->solution.coefficients = SB_NEW(pool, (1 + task->held_out) * beams * n, double complex);
    s->solution.powers = SB_NEW(pool, beams, sb_bin_powers);
    s->diagonal = SB_NEW(pool, n, double);
    s->fitted = SB_NEW(pool, n, int64_t);
    s->block = sb_matrix_create_like(pool, model, 1);
    s->factor = sb_matrix_create_like(pool, model, 1);
    s->picked = SB_NEW(pool, beams * m * n, double complex);
    s->solved = SB_NEW(pool, beams * m * n, double complex);
    s->schur = SB_NEW(pool, beams * m * m, double complex);
    s->products = SB_NEW(pool, beams * n, double complex);
    s->vector = SB_NEW(pool, n, double complex);
    return pool->status == SB_OK ? s : NULL;
}

static void take_bin(sb_gram_solver *s, sb_gram_bin bin)
{
    s->bin = bin;
    sb_matrix_diagonal(bin.gram, s->diagonal);
}

/* A negative fold holds nothing out. */
static void hold_out(sb_gram_solver *s, int fold, int64_t beams)
{
    const sb_noise *noise = s->task->noise;
    s->fold = fold;
    s->count = 0;
    s->trace = 0;
    for (int64_t n = 0; n < s->snapshots; n++)
        if (fold < 0 || (noise->part[n] != fold && noise->part[n] < noise->folds)) {
            s->fitted[s->count++] = n;
            s->trace += s->diagonal[n];
        }
    sb_matrix_select(s->bin.gram, s->fitted, s->count, s->block);
    for (int64_t v = 0; v < beams * s->constraints; v++)
        for (int64_t i = 0; i < s->count; i++)
            s->picked[v * s->count + i] = s->bin.outputs[v * s->snapshots + s->fitted[i]];
}

static double least_shift(const sb_gram_solver *s)
{
    return ROUNDING * sb_matrix_epsilon(s->block) * s->trace / (double)s->count;
}

static bool factor_block(const sb_gram_solver *s, double shift, int64_t beams)
{
    const int64_t m = s->constraints, count = s->count;
    sb_matrix_copy(s->block, s->factor);
    if (!sb_matrix_factor(s->factor, shift))
        return false;
    memcpy(s->solved, s->picked, beams * m * count * sizeof *s->solved);
    sb_matrix_solve(s->factor, beams * m, s->solved);
    for (int64_t b = 0; b < beams; b++) {
        double complex *schur = s->schur + b * m * m;
        for (int64_t j = 0; j < m; j++)
            for (int64_t i = 0; i <= j; i++)
                schur[j * m + i] = (i == j) - sb_inner(count, s->picked + (b * m + i) * count,
                                                       s->solved + (b * m + j) * count);
        if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', (int)m, schur, (int)m) != 0 ||
            !isfinite(creal(schur[m * m - 1])))
            return false;
    }
    return true;
}

/* out += F^-1 U S^-1 shares, which it overwrites. */
static void add_correction(const sb_gram_solver *s, int64_t beam, double complex *shares,
                           double complex *out)
{
    const int64_t m = s->constraints;
    if (m == 1)
        shares[0] /= s->schur[beam] * s->schur[beam];
    else
        LAPACKE_zpotrs_work(LAPACK_COL_MAJOR, 'U', (int)m, 1, s->schur + beam * m * m, (int)m,
                            shares, (int)m);
    for (int64_t i = 0; i < m; i++)
        sb_add_multiple(s->count, shares[i], s->solved + (beam * m + i) * s->count, out);
}

/* The coefficients of the fitted snapshots are F^-1 U S^-1 g. */
static void find_coefficients(const sb_gram_solver *s, int64_t beam, double complex *out)
{
    double complex shares[SB_MOST_CONSTRAINTS];
    memcpy(shares, s->bin.gains + beam * s->constraints, s->constraints * sizeof *shares);
    add_correction(s, beam, shares, memset(out, 0, s->count * sizeof *out));
}

static void spread(const sb_gram_solver *s, const double complex *fitted, double complex *all)
{
    memset(all, 0, s->snapshots * sizeof *all);
    for (int64_t i = 0; i < s->count; i++)
        all[s->fitted[i]] = fitted[i];
}

/* Adds what the coefficients c, [beam][n], leave on the held-out fold. The weights take T c from
 * the stack's output, and the square of their departure from the stack is c^H T c. */
static void add_powers(const sb_gram_solver *s, int64_t beams, const double complex *c,
                       sb_bin_powers *powers)
{
    const int64_t count = s->snapshots, m = s->constraints;
    sb_matrix_multiply(s->bin.gram, beams, c, s->products);
    for (int64_t b = 0; b < beams; b++, c += count) {
        const double complex *u = s->bin.outputs + b * m * count, *g = s->bin.gains + b * m;
        double complex *taken = s->products + b * count;
        for (int64_t i = 0; i < m; i++)
            sb_add_multiple(count, -sb_inner(count, u + i * count, c), u + i * count, taken);
        const double excess = creal(sb_inner(count, c, taken)) / creal(sb_inner(m, g, g));
        powers[b].departure = fmax(powers[b].departure, sqrt(fabs(excess)));
        for (int64_t n = 0; n < count; n++) {
            if (s->task->noise->part[n] != s->fold)
                continue;
            double complex stack = 0;
            for (int64_t i = 0; i < m; i++)
                stack += u[i * count + n] * g[i];
            powers[b].stack += sb_squared(stack);
            powers[b].cross += creal(conj(stack - taken[n]) * stack);
            powers[b].beam += sb_squared(stack - taken[n]);
        }
    }
}

static double factor_fold(void *state, double shift, double complex *solution)
{
    const sb_gram_solver *s = state;
    const double complex *g = s->bin.gains;
    if (!factor_block(s, shift, 1))
        return NAN;
    find_coefficients(s, 0, solution);
    double complex power = sb_inner(s->constraints, g, g);
    for (int64_t i = 0; i < s->constraints; i++)
        power += conj(g[i]) * sb_inner(s->count, s->picked + i * s->count, solution);
    return shift * creal(power);
}

static void solve_fold(void *state, double complex *vector)
{
    const sb_gram_solver *s = state;
    double complex shares[SB_MOST_CONSTRAINTS];
    sb_matrix_solve(s->factor, 1, vector);
    for (int64_t i = 0; i < s->constraints; i++)
        shares[i] = sb_inner(s->count, s->picked + i * s->count, vector);
    add_correction(s, 0, shares, vector);
}

static double score_fold(void *state, double complex *solution)
{
    const sb_gram_solver *s = state;
    sb_bin_powers powers = {0};
    spread(s, solution, s->vector);
    add_powers(s, 1, s->vector, &powers);
    return sb_tolerant_score(powers.beam, powers.departure, sb_tolerance_at(s->task, s->bin.index));
}

void sb_score_gram_bin(sb_gram_solver *s, sb_gram_bin bin, double scores[SB_LOADINGS])
{
    take_bin(s, bin);
    for (int held_out = 0; held_out < s->task->held_out; held_out++) {
        hold_out(s, held_out, 1);
        const sb_fold fold = {s,
                              s->count,
                              s->count,
                              true,
                              s->trace / (double)s->task->filters->channels,
                              least_shift(s),
                              factor_fold,
                              solve_fold,
                              score_fold};
        sb_add_scores(s->path, &fold, s->task->held_out == 1, scores);
    }
}

/* With no noise in the bin, or infinite loading, the weights are the stack's. With any loading the
 * matrix is positive definite, so only rounding can fail a factorisation, and more shift mends it.
 */
static bool solve_filter(sb_gram_solver *s, int filter, double loading, double complex *c)
{
    const int64_t beams = s->task->filters->beams;
    memset(c, 0, beams * s->snapshots * sizeof *c);
    hold_out(s, filter - 1, beams);
    if (!isfinite(loading) || s->trace == 0)
        return true;
    double shift = fmax(loading * s->trace / (double)s->task->filters->channels, least_shift(s));
    while (shift < s->trace * fmax(loading, 1) * 2 && !factor_block(s, shift, beams))
        shift *= 2;
    for (int64_t b = 0; b < beams; b++) {
        find_coefficients(s, b, s->vector);
        spread(s, s->vector, c + b * s->snapshots);
    }
    return loading > 0 && shift < s->trace * fmax(loading, 1) * 2;
}

const sb_gram_solution *sb_solve_gram_bin(sb_gram_solver *s, sb_gram_bin bin, double loading)
{
    const sb_design_task *task = s->task;
    const int64_t beams = task->filters->beams, count = s->snapshots;
    sb_gram_solution *solution = &s->solution;
    take_bin(s, bin);
    memset(solution->powers, 0, beams * sizeof *solution->powers);
    for (int filter = 0; filter <= task->held_out; filter++) {
        double complex *c = solution->coefficients + filter * beams * count;
        if (!solve_filter(s, filter, loading, c))
            return NULL;
        if (filter > 0)
            add_powers(s, beams, c, solution->powers);
    }
    for (int64_t b = 1; b < beams && isnan(task->options->loading) && isfinite(loading); b++) {
        const double share = sb_retreat(&solution->powers[b], sb_tolerance_at(task, bin.index));
        for (int filter = 0; filter <= task->held_out; filter++)
            for (int64_t n = 0; n < count; n++)
                solution->coefficients[(filter * beams + b) * count + n] *= share;
    }
    solution->sensor_power = 0;
    for (int64_t n = 0; n < count; n++)
        if (task->noise->part[n] < task->held_out)
            solution->sensor_power += s->diagonal[n] / (double)task->filters->channels;
    return solution;
}
