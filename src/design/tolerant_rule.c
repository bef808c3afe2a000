#include "design/tolerant_rule.h"

#include <float.h>
#include <math.h>

/* Once a score is this far above the best, less loading is taken to be worse still. */
static const double PAST_THE_BEST = 1.25;

double sb_tolerant_score(double power, double departure, double tolerance)
{
    const double kept = 1 - tolerance * departure;
    return kept > 0 && power >= 0 ? power / (kept * kept) : INFINITY;
}

sb_status sb_scorer_create(sb_pool *pool, const sb_matrices *matrices, int trials, void *spare,
                           sb_scorer *scorer)
{
    const sb_algebra *algebra = &matrices->algebra;
    *scorer = (sb_scorer){matrices, trials, spare,
                          .vectors = SB_NEW(pool, double complex, 2 * algebra->order)};
    return sb_ladder_create(pool, algebra, sb_real_at(spare, algebra->precision, algebra->reals),
                            &scorer->ladder);
}

/* Rounding leaves a matrix with errors like white noise, which must not pass for a gain. */
static double power_left(const sb_scorer *scorer, const void *matrix, double mean_diagonal,
                         const double complex *weights)
{
    const sb_algebra *algebra = &scorer->matrices->algebra;
    const double rounding = 4 * (algebra->precision == SB_SINGLE ? FLT_EPSILON : DBL_EPSILON);
    double complex *product = scorer->vectors + algebra->order;
    algebra->multiply(algebra, matrix, 1, weights, product);
    return fmax(creal(sb_inner(algebra->order, weights, product)), 0) +
           rounding * mean_diagonal * creal(sb_inner(algebra->order, weights, weights));
}

/* Stored matrices have no snapshots to hold out. Weights flatter the N independent snapshots that
 * they were fitted to by up to 1 - K / N, and do worse on others by as much again. */
static double overfit(const sb_scorer *scorer)
{
    const sb_estimator *estimator = scorer->matrices->estimator;
    if (scorer->trials > 0 || !isfinite(estimator->independent))
        return 1;
    return 1 / pow(fmax(1 - (double)estimator->channels / estimator->independent, 0), 2);
}

static void add_trial(const sb_scorer *scorer, const void *fitted, const void *held_out,
                      const sb_constraints *constraints, double tolerance, double scores[SB_RUNGS])
{
    const sb_algebra *algebra = &scorer->matrices->algebra;
    const int64_t order = algebra->order;
    const double mean_diagonal = algebra->trace(algebra, held_out) / (double)order;
    const double stack_size = creal(sb_inner(order, constraints->stack, constraints->stack));
    double complex *weights = scorer->vectors;
    double score = power_left(scorer, held_out, mean_diagonal, constraints->stack), best = score;
    scores[0] += score;
    sb_ladder_start(scorer->ladder, fitted, constraints);
    for (int rung = 1; rung < SB_RUNGS; scores[rung++] += score) {
        if (!isfinite(score) || (scorer->trials < 2 && score > PAST_THE_BEST * best)) {
            score *= PAST_THE_BEST;
        } else if (!sb_ladder_departure(scorer->ladder, rung, weights)) {
            score = INFINITY;
        } else {
            const double departure = sqrt(creal(sb_inner(order, weights, weights)) / stack_size);
            sb_add_multiple(order, 1, constraints->stack, weights);
            score = sb_tolerant_score(overfit(scorer) *
                                          power_left(scorer, held_out, mean_diagonal, weights),
                                      departure, tolerance);
            best = rung == 1 ? score : fmin(best, score);
        }
    }
}

void sb_score_loadings(const sb_scorer *scorer, int64_t own, const sb_constraints *constraints,
                       double tolerance, double scores[SB_RUNGS])
{
    const sb_matrices *matrices = scorer->matrices;
    for (int rung = 0; rung < SB_RUNGS; rung++)
        scores[rung] = 0;
    if (scorer->trials == 0)
        add_trial(scorer, sb_matrix(matrices, own, 0), sb_matrix(matrices, own, 0), constraints,
                  tolerance, scores);
    for (int trial = 0; trial < scorer->trials; trial++) {
        sb_matrix_sum(matrices, own, trial, scorer->fitted);
        add_trial(scorer, scorer->fitted, sb_matrix(matrices, own, trial), constraints, tolerance,
                  scores);
    }
    const double stack = scores[0];
    for (int rung = 0; rung < SB_RUNGS; rung++)
        scores[rung] = stack > 0 ? scores[rung] / stack : rung > 0 ? INFINITY : 1;
}

int sb_choose_rung(const double *scores, int64_t bins, int64_t bin)
{
    const sb_range near = sb_overlap((sb_range){bin - 1, 3}, (sb_range){0, bins});
    int chosen = 0;
    double best = 1;
    for (int rung = 1; rung < SB_RUNGS; rung++) {
        double product = 1;
        for (int64_t other = near.first; other < sb_end(near); other++)
            product *= scores[other * SB_RUNGS + rung];
        if (product < best * (1 - 1e-6)) { /* rounding must not settle a tie */
            best = product;
            chosen = rung;
        }
    }
    return chosen;
}
