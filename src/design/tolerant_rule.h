/* The tolerant rule chooses the diagonal loading by cross-validation. Its weights h have the least
 *
 *     noise left on held-out snapshots / (1 - tolerance |h - stack| / |stack|)^2
 *
 * The bracket is the least signal that they keep if the sensors differ by `tolerance`. */
#ifndef SB_DESIGN_TOLERANT_RULE_H
#define SB_DESIGN_TOLERANT_RULE_H

#include "design/design_task.h"
#include "design/loading_path.h"

/* The task's tolerance in one bin. */
double sb_tolerance_at(const sb_design_task *task, int64_t bin);

/* Infinite unless the bracket is positive. `departure` is |h - stack| / |stack|. */
double sb_tolerant_score(double power, double departure, double tolerance);

/* Adds one fold's score at each loading. If it is the `only` one, the search stops once it is well
 * past the best. */
void sb_add_scores(sb_loading_path *path, const sb_fold *fold, bool only,
                   double scores[SB_LOADINGS]);

/* The loading with the least product of scores, [bin][loading], in a bin and its neighbours. */
double sb_best_loading(const double *scores, int64_t bins, int64_t bin);

/* What one beam leaves in a bin, over the held-out snapshots or else over all. */
typedef struct {
    double stack, cross, beam;
    double departure; /* the largest of any fold */
} sb_bin_powers;

/* A beam that shares another's loading may do better nearer the stack. Returns the share of its
 * departure to keep, and updates the power that it leaves. */
double sb_retreat(sb_bin_powers *powers, double tolerance);

#endif
