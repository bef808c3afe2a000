#include "design/loading_path.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* The rungs from `first` on are served by the factorisation at `rung`. */
static const struct {
    int first, rung;
} anchors[] = {{1, 7}, {11, 13}, {17, 17}};

/* A run stops once the power that its error could add is this share of the whole. */
static const double ERROR_POWER = 1e-2;
enum { MOST_STEPS = 64 };

struct sb_ladder {
    const sb_algebra *algebra;
    const void *matrix;
    const sb_constraints *constraints;
    void *factor;
    double mean_diagonal, anchor;
    double power, size; /* of the anchor's weights, loading included; and of their departure */
    int steps;
    double diagonal[MOST_STEPS], beside[MOST_STEPS];
    double complex *basis; /* [MOST_STEPS + 1][channel] */
};

double sb_rung_loading(int rung) { return rung == 0 ? INFINITY : pow(10, (5 - rung) / 2.0); }

int64_t sb_ladder_bytes(int64_t channels)
{
    return (MOST_STEPS + 1) * channels * (int64_t)sizeof(double complex);
}

sb_status sb_ladder_create(sb_pool *pool, const sb_algebra *algebra, void *factor,
                           sb_ladder **ladder)
{
    double complex *basis = sb_allocate(pool, sb_ladder_bytes(algebra->order), 1);
    *ladder = SB_NEW(pool, sb_ladder, 1);
    SB_TRY(pool->status);
    **ladder = (sb_ladder){.algebra = algebra, .factor = factor, .basis = basis};
    return SB_OK;
}

void sb_ladder_start(sb_ladder *ladder, const void *matrix, const sb_constraints *constraints)
{
    ladder->matrix = matrix;
    ladder->constraints = constraints;
}

static double normalise(int64_t count, double complex *vector)
{
    const double size = sqrt(creal(sb_inner(count, vector, vector)));
    if (size > 0)
        cblas_zdscal((int)count, 1 / size, vector, 1);
    return size;
}

static bool drop_anchor(sb_ladder *l, int rung)
{
    const sb_algebra *algebra = l->algebra;
    const int64_t order = algebra->order;
    l->mean_diagonal = algebra->trace(algebra, l->matrix) / (double)order;
    l->anchor = sb_rung_loading(rung) * l->mean_diagonal;
    l->steps = 0;
    memcpy(l->factor, l->matrix, algebra->reals * sb_real_bytes(algebra->precision));
    if (!algebra->factor(algebra, l->factor, l->anchor) ||
        !sb_best_weights(algebra, l->factor, 1, l->constraints, l->basis))
        return false;
    algebra->multiply(algebra, l->matrix, 1, l->basis, l->basis + order);
    l->power = fmax(creal(sb_inner(order, l->basis, l->basis + order)), 0) +
               l->anchor * creal(sb_inner(order, l->basis, l->basis));
    sb_add_multiple(order, -1, l->constraints->stack, l->basis);
    l->size = normalise(order, l->basis);
    return true;
}

/* out = keep out + the combination of the first `count` vectors of the basis. */
static void combine(const sb_ladder *l, int count, const double complex *shares,
                    double complex keep, double complex *out)
{
    const double complex one = 1;
    const int order = (int)l->algebra->order;
    cblas_zgemv(CblasColMajor, CblasNoTrans, order, count, &one, l->basis, order, shares, 1, &keep,
                out, 1);
}

static void extend(sb_ladder *l)
{
    const int order = (int)l->algebra->order, m = l->steps++;
    const double complex minus_one = -1, zero = 0;
    double complex *last = l->basis + (int64_t)m * order, *next = last + order, shares[MOST_STEPS];
    memcpy(next, last, order * sizeof *next);
    sb_solve_within(l->algebra, l->factor, l->constraints, next);
    l->diagonal[m] = creal(sb_inner(order, last, next));
    sb_add_multiple(order, -l->diagonal[m], last, next);
    if (m > 0)
        sb_add_multiple(order, -l->beside[m - 1], last - order, next);
    cblas_zgemv(CblasColMajor, CblasConjTrans, order, m + 1, &minus_one, l->basis, order, next, 1,
                &zero, shares, 1);
    combine(l, m + 1, shares, 1, next);
    l->beside[m] = normalise(order, next);
}

/* Solves the tridiagonal (I + more T) y = size e_1. The residual lies along the next vector of the
 * basis, and is put in y after the others: with it, the error is small where the noise is strong.
 */
static double solve_projected(const sb_ladder *l, double more, double complex *y)
{
    const int m = l->steps;
    double pivots[MOST_STEPS] = {0}, x[MOST_STEPS + 1] = {l->size};
    for (int i = 0; i < m; i++) {
        const double ratio = i > 0 ? more * l->beside[i - 1] / pivots[i - 1] : 0;
        pivots[i] = 1 + more * l->diagonal[i] - (i > 0 ? ratio * more * l->beside[i - 1] : 0);
        x[i] -= i > 0 ? ratio * x[i - 1] : 0;
    }
    for (int i = m - 1; i >= 0; i--)
        y[i] = x[i] = (x[i] - more * l->beside[i] * x[i + 1]) / pivots[i];
    const double residual = m > 0 ? -more * l->beside[m - 1] * x[m - 1] : l->size;
    y[m] = residual;
    return residual;
}

bool sb_ladder_departure(sb_ladder *ladder, int rung, double complex *departure)
{
    for (int i = 0; i < SB_COUNT(anchors); i++)
        if (rung == anchors[i].first && !drop_anchor(ladder, anchors[i].rung))
            return false;
    const double loading = sb_rung_loading(rung) * ladder->mean_diagonal;
    const double more = loading - ladder->anchor;
    const int64_t most = sb_min(MOST_STEPS, ladder->algebra->order - ladder->constraints->count);
    double complex y[MOST_STEPS + 1];
    while (pow(more * solve_projected(ladder, more, y), 2) >
               4 * loading * ERROR_POWER * ladder->power &&
           ladder->steps < most)
        extend(ladder);
    combine(ladder, ladder->steps + 1, y, 0, departure);
    return true;
}
