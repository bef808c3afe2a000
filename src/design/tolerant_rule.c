#include "design/tolerant_rule.h"

#include <math.h>

/* Once a score is this far above the best, less loading is taken to be worse still. */
static const double PAST_THE_BEST = 1.25;

/* A beam that shares another's loading moves towards the stack, in so many steps, if that cuts its
 * score to under this share. Smaller gains are mostly chance, and would roughen the response. */
enum { RETREATS = 4 };
static const double WORTH_RETREATING = 0.8;

/* A calibration removes the sensors' mismatch, as far as it is trusted. Its own errors are random
 * and not the worst case, so they count as a mismatch smaller by the root of the channels. */
double sb_tolerance_at(const sb_design_task *task, int64_t bin)
{
    const sb_calibration *calibration = &task->calibration;
    const double tolerance = task->options->tolerance;
    if (calibration->bins == 0)
        return tolerance;
    return fmin(tolerance, hypot((1 - calibration->trust[bin]) * tolerance,
                                 calibration->errors[bin] / sqrt((double)task->filters->channels)));
}

double sb_tolerant_score(double power, double departure, double tolerance)
{
    const double kept = 1 - tolerance * departure;
    return kept > 0 && power >= 0 ? power / (kept * kept) : INFINITY;
}

void sb_add_scores(sb_loading_path *path, const sb_fold *fold, bool only,
                   double scores[SB_LOADINGS])
{
    double score = 0, best = INFINITY;
    for (int i = 0; i < SB_LOADINGS; scores[i++] += score) {
        if (!isfinite(score) || (only && score > PAST_THE_BEST * best))
            score *= PAST_THE_BEST;
        else
            score = sb_path_score(path, fold, i);
        best = i > 0 ? fmin(best, score) : best;
    }
}

/* Relative to the stack's. With no noise in the bin, only the stack will do. */
static double relative_score(const double scores[SB_LOADINGS], int index)
{
    return scores[0] > 0 ? scores[index] / scores[0] : INFINITY;
}

double sb_best_loading(const double *scores, int64_t bins, int64_t bin)
{
    const sb_range near = sb_overlap((sb_range){bin - 1, 3}, (sb_range){0, bins});
    int chosen = 0;
    double best = 1;
    for (int i = 1; i < SB_LOADINGS; i++) {
        double product = 1;
        for (int64_t other = near.first; other < sb_end(near); other++)
            product *= relative_score(scores + other * SB_LOADINGS, i);
        if (product < best * (1 - 1e-6)) { /* rounding must not settle a tie */
            best = product;
            chosen = i;
        }
    }
    return sb_loading_at(chosen);
}

/* The power left by the weights stack + share (h - stack). */
static double power_at(const sb_bin_powers *p, double share)
{
    return (1 - share) * ((1 - share) * p->stack + 2 * share * p->cross) + share * share * p->beam;
}

double sb_retreat(sb_bin_powers *p, double tolerance)
{
    double share = 1, best = WORTH_RETREATING * sb_tolerant_score(p->beam, p->departure, tolerance);
    for (int step = 1; step <= RETREATS; step++) {
        const double less = 1 - (double)step / RETREATS;
        const double score = sb_tolerant_score(power_at(p, less), less * p->departure, tolerance);
        if (score < best) {
            best = score;
            share = less;
        }
    }
    p->beam = power_at(p, share);
    return share;
}
