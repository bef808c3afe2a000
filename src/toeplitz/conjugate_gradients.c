/* Preconditioned conjugate gradients. Every step lowers the filter's output power. */
#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/stop.h"
#include "parallel/team.h"
#include "toeplitz/circulant.h"
#include "toeplitz/toeplitz.h"

#include <math.h>
#include <string.h>

enum { STEPS_BETWEEN_STOPS = 4 };

typedef struct {
    sb_context *context;
    const sb_covariances *r;
    sb_circulant *matrix;
    int64_t size;
    double *residual, *direction, *product;
} iteration;

static double inner_product(const iteration *s, const double *a, const double *b)
{
    double sum = sb_dot(s->size, a, b);
    sb_sum(s->context, &sum, 1);
    return sum;
}

/* Leaves the preconditioned residual in `product`, and returns the residual's squared norm in the
 * preconditioner's measure, which estimates the output power that is still to be gained. */
static double precondition(const iteration *s)
{
    sb_circulant_precondition(s->matrix, s->residual, s->product);
    return inner_product(s, s->residual, s->product);
}

static sb_status iterate(const iteration *s, const sb_solver_options *options, double *vector,
                         sb_solver_report *report)
{
    memcpy(s->residual, vector, s->size * sizeof *vector);
    memset(vector, 0, s->size * sizeof *vector);
    const double first = precondition(s), goal = first * options->residual * options->residual;
    double norm = first, previous = INFINITY;
    int64_t steps = 0;
    for (; norm > goal && steps < options->max_steps; steps++) {
        if (steps % STEPS_BETWEEN_STOPS == 0)
            SB_TRY(sb_agree_or_stop(s->context, SB_OK));
        for (int64_t i = 0; i < s->size; i++)
            s->direction[i] = s->product[i] + norm / previous * s->direction[i];
        sb_circulant_multiply(s->matrix, s->direction, s->product);
        const double length = norm / inner_product(s, s->direction, s->product);
        if (!(length > 0 && isfinite(length)))
            return sb_fail_singular(s->context, s->r);
        for (int64_t i = 0; i < s->size; i++) {
            vector[i] += length * s->direction[i];
            s->residual[i] -= length * s->product[i];
        }
        previous = norm;
        norm = precondition(s);
        const double done = log(norm / first) / log(goal / first);
        sb_progress(s->context, "Conjugate gradients", (int64_t)(100 * fmax(fmin(done, 1), 0)),
                    100);
    }
    if (!(norm >= 0 && isfinite(norm)))
        return sb_fail_singular(s->context, s->r);
    report->steps = sb_max(report->steps, steps);
    report->residual = fmax(report->residual, first > 0 ? sqrt(norm / first) : 0);
    report->unfinished |= norm > goal;
    return SB_OK;
}

static void equilibrate(const sb_covariances *r, const double *powers, double *vector)
{
    const int64_t taps = sb_taps_of(r);
    for (int64_t i = 0; i < r->rows.count * taps; i++)
        vector[i] /= sqrt(powers[r->rows.first + i / taps]);
}

sb_status sb_solve_by_cg(sb_context *context, const sb_covariances *r,
                         const sb_solver_options *options, int64_t count, double *vectors,
                         sb_solver_report *report)
{
    SB_POOL(pool, context);
    iteration s = {context, r, .size = r->rows.count * sb_taps_of(r)};
    s.residual = SB_NEW(&pool, s.size, double);
    s.direction = SB_NEW(&pool, s.size, double);
    s.product = SB_NEW(&pool, s.size, double);
    SB_TRY(sb_agree(context, pool.status));
    double *powers;
    SB_TRY(sb_channel_powers(&pool, r, &powers));
    SB_TRY(sb_circulant_create(&pool, r, powers, &s.matrix));
    for (int64_t i = 0; i < count; i++) {
        double *vector = vectors + i * s.size;
        equilibrate(r, powers, vector);
        SB_TRY(iterate(&s, options, vector, report));
        equilibrate(r, powers, vector);
    }
    return SB_OK;
}
