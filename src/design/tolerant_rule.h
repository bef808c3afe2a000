/* The tolerant rule chooses the diagonal loading by cross-validation. Its weights h have the least
 *
 *     noise left on held-out snapshots / (1 - tolerance |h - stack| / |stack|)^2
 *
 * The bracket is the least signal that they keep if the sensors differ by `tolerance`. */
#ifndef SB_DESIGN_TOLERANT_RULE_H
#define SB_DESIGN_TOLERANT_RULE_H

#include "design/loading_path.h"
#include "spectral/matrices.h"

/* Infinite unless the bracket is positive. `departure` is |h - stack| / |stack|. */
double sb_tolerant_score(double power, double departure, double tolerance);

typedef struct {
    const sb_matrices *matrices;
    int held_out;      /* how many folds are held out in turn */
    sb_matrix *fitted; /* room for the sum of the other folds */
    sb_loading_path *path;
    double complex *vectors; /* room for two */
} sb_scorer;

/* Collective over the group. Scores each loading in one of this rank's bins, relative to the stack.
 */
void sb_score_loadings(const sb_scorer *scorer, int64_t own, const sb_constraints *constraints,
                       double tolerance, double scores[SB_LOADINGS]);

/* The loading with the least product of scores, [bin][loading], in a bin and its neighbours. */
double sb_best_loading(const double *scores, int64_t bins, int64_t bin);

#endif
