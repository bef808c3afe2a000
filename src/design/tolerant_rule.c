#include "design/tolerant_rule.h"

#include <math.h>

/* Once a score is this far above the best, less loading is taken to be worse still. */
static const double PAST_THE_BEST = 1.25;

double sb_tolerant_score(double power, double departure, double tolerance)
{
    const double kept = 1 - tolerance * departure;
    return kept > 0 && power >= 0 ? power / (kept * kept) : INFINITY;
}

/* Rounding leaves a matrix with errors like white noise, which must not pass for a gain. */
static double power_left(const sb_scorer *scorer, const sb_matrix *matrix, double mean_diagonal,
                         const double complex *weights)
{
    const int64_t order = sb_matrix_order(matrix);
    double complex *product = scorer->vectors + order;
    sb_matrix_multiply(matrix, 1, weights, product);
    return fmax(creal(sb_inner(order, weights, product)), 0) +
           4 * sb_matrix_epsilon(matrix) * mean_diagonal * creal(sb_inner(order, weights, weights));
}

/* Stored matrices have no snapshots to hold out. Weights flatter the N independent snapshots that
 * they were fitted to by up to 1 - K / N, and do worse on others by as much again. */
static double overfit(const sb_scorer *scorer)
{
    const sb_estimator *estimator = scorer->matrices->estimator;
    if (scorer->held_out > 0 || !isfinite(estimator->independent))
        return 1;
    return 1 / pow(fmax(1 - (double)estimator->channels / estimator->independent, 0), 2);
}

static void add_fold(const sb_scorer *scorer, const sb_matrix *fitted, const sb_matrix *held_out,
                     const sb_constraints *constraints, double tolerance,
                     double scores[SB_LOADINGS])
{
    const int64_t order = constraints->channels;
    const double mean_diagonal = sb_matrix_mean_diagonal(held_out);
    const double stack_size = creal(sb_inner(order, constraints->stack, constraints->stack));
    double complex *weights = scorer->vectors;
    double score = power_left(scorer, held_out, mean_diagonal, constraints->stack), best = score;
    scores[0] += score;
    for (int i = 1; i < SB_LOADINGS; scores[i++] += score) {
        if (!isfinite(score) || (scorer->held_out < 2 && score > PAST_THE_BEST * best)) {
            score *= PAST_THE_BEST;
        } else if (!sb_path_departure(scorer->path, fitted, constraints, i, weights)) {
            score = INFINITY;
        } else {
            const double departure = sqrt(creal(sb_inner(order, weights, weights)) / stack_size);
            sb_add_multiple(order, 1, constraints->stack, weights);
            score = sb_tolerant_score(overfit(scorer) *
                                          power_left(scorer, held_out, mean_diagonal, weights),
                                      departure, tolerance);
            best = i == 1 ? score : fmin(best, score);
        }
    }
}

void sb_score_loadings(const sb_scorer *scorer, int64_t own, const sb_constraints *constraints,
                       double tolerance, double scores[SB_LOADINGS])
{
    const sb_matrices *matrices = scorer->matrices;
    for (int i = 0; i < SB_LOADINGS; i++)
        scores[i] = 0;
    if (scorer->held_out == 0)
        add_fold(scorer, sb_bin_matrix(matrices, own, 0), sb_bin_matrix(matrices, own, 0),
                 constraints, tolerance, scores);
    for (int fold = 0; fold < scorer->held_out; fold++) {
        sb_sum_parts(matrices, own, fold, scorer->fitted);
        add_fold(scorer, scorer->fitted, sb_bin_matrix(matrices, own, fold), constraints, tolerance,
                 scores);
    }
    const double stack = scores[0];
    for (int i = 0; i < SB_LOADINGS; i++)
        scores[i] = stack > 0 ? scores[i] / stack : i > 0 ? INFINITY : 1;
}

double sb_best_loading(const double *scores, int64_t bins, int64_t bin)
{
    const sb_range near = sb_overlap((sb_range){bin - 1, 3}, (sb_range){0, bins});
    int chosen = 0;
    double best = 1;
    for (int i = 1; i < SB_LOADINGS; i++) {
        double product = 1;
        for (int64_t other = near.first; other < sb_end(near); other++)
            product *= scores[other * SB_LOADINGS + i];
        if (product < best * (1 - 1e-6)) { /* rounding must not settle a tie */
            best = product;
            chosen = i;
        }
    }
    return sb_loading_at(chosen);
}
