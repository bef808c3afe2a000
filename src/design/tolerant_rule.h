/* The tolerant rule. Weights h are as good as
 *
 *     noise left on held-out snapshots / (1 - tolerance |h - stack| / |stack|)^2
 *
 * is small. The bracket is the least signal that they keep if the sensors differ by `tolerance`. */
#ifndef SB_DESIGN_TOLERANT_RULE_H
#define SB_DESIGN_TOLERANT_RULE_H

#include "design/loading_path.h"
#include "spectral/matrices.h"

/* Infinite unless the bracket is positive. `departure` is |h - stack| / |stack|. */
double sb_tolerant_score(double power, double departure, double tolerance);

typedef struct {
    const sb_matrices *matrices;
    int trials;
    void *fitted; /* room for a matrix */
    sb_ladder *ladder;
    double complex *vectors;
} sb_scorer;

/* Local. `spare` is room for two matrices. */
sb_status sb_scorer_create(sb_pool *pool, const sb_matrices *matrices, int trials, void *spare,
                           sb_scorer *scorer);

/* Collective over the group. The score of each rung in one of this rank's bins, over the stack's.
 */
void sb_score_loadings(const sb_scorer *scorer, int64_t own, const sb_constraints *constraints,
                       double tolerance, double scores[SB_RUNGS]);

/* The best rung for a bin, by its scores and its neighbours'. They are [bin][rung]. */
int sb_choose_rung(const double *scores, int64_t bins, int64_t bin);

#endif
