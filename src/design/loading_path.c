#include "design/loading_path.h"

#include "design/weights.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* The loadings from the index `first` on are served by a factorisation at the index `factored`. */
static const struct {
    int first, factored;
} runs[] = {{1, 7}, {11, 13}, {17, 17}};

/* A run stops once the power that its error could add is this share of the whole. */
static const double ERROR_POWER = 1e-2;
enum { MOST_STEPS = 64 };

struct sb_loading_path {
    int64_t order;
    double shift;       /* that was added to the matrix before factoring */
    double power, size; /* that the factor leaves; and of its solution */
    int steps;
    double diagonal[MOST_STEPS], beside[MOST_STEPS]; /* Lanczos's tridiagonal matrix T */
    double complex basis[]; /* [MOST_STEPS + 1][order], and then the solution */
};

double sb_loading_at(int index) { return index == 0 ? INFINITY : pow(10, (5 - index) / 2.0); }

int64_t sb_loading_path_bytes(int64_t order)
{
    return (MOST_STEPS + 2) * order * (int64_t)sizeof(double complex);
}

sb_loading_path *sb_loading_path_create(sb_pool *pool, int64_t order)
{
    return sb_allocate(pool, 1, (int64_t)sizeof(sb_loading_path) + sb_loading_path_bytes(order));
}

static double shift_at(const sb_fold *fold, int index)
{
    return fmax(sb_loading_at(index) * fold->mean_diagonal, fold->least_shift);
}

static double normalise(int64_t count, double complex *vector)
{
    const double size = sqrt(creal(sb_inner(count, vector, vector)));
    if (size > 0)
        cblas_zdscal((int)count, 1 / size, vector, 1);
    return size;
}

static bool factor_at(sb_loading_path *path, const sb_fold *fold, int index)
{
    path->shift = shift_at(fold, index);
    path->steps = 0;
    path->power = fold->factor(fold->state, path->shift, path->basis);
    path->size = normalise(path->order, path->basis);
    return !isnan(path->power);
}

/* out = keep out + the combination of the first `count` vectors of the basis. */
static void combine(const sb_loading_path *path, int count, const double complex *shares,
                    double complex keep, double complex *out)
{
    const double complex one = 1;
    const int order = (int)path->order;
    cblas_zgemv(CblasColMajor, CblasNoTrans, order, count, &one, path->basis, order, shares, 1,
                &keep, out, 1);
}

static void extend(sb_loading_path *path, const sb_fold *fold)
{
    const int order = (int)path->order, m = path->steps++;
    const double complex minus_one = -1, zero = 0;
    double complex *last = path->basis + (int64_t)m * order, *next = last + order,
                   shares[MOST_STEPS];
    memcpy(next, last, order * sizeof *next);
    fold->solve(fold->state, next);
    path->diagonal[m] = creal(sb_inner(order, last, next));
    sb_add_multiple(order, -path->diagonal[m], last, next);
    if (m > 0)
        sb_add_multiple(order, -path->beside[m - 1], last - order, next);
    cblas_zgemv(CblasColMajor, CblasConjTrans, order, m + 1, &minus_one, path->basis, order, next,
                1, &zero, shares, 1);
    combine(path, m + 1, shares, 1, next);
    path->beside[m] = normalise(order, next);
}

/* Solves the tridiagonal (I + more T) y = size e_1. The residual lies along the next vector of the
 * basis, and is put in y after the others: with it, the error is small where the noise is strong.
 */
static double solve_projected(const sb_loading_path *path, double more, double complex *y)
{
    const int m = path->steps;
    double pivots[MOST_STEPS] = {0}, x[MOST_STEPS + 1] = {path->size};
    for (int i = 0; i < m; i++) {
        const double ratio = i > 0 ? more * path->beside[i - 1] / pivots[i - 1] : 0;
        pivots[i] = 1 + more * path->diagonal[i] - (i > 0 ? ratio * more * path->beside[i - 1] : 0);
        x[i] -= i > 0 ? ratio * x[i - 1] : 0;
    }
    for (int i = m - 1; i >= 0; i--)
        y[i] = x[i] = (x[i] - more * path->beside[i] * x[i + 1]) / pivots[i];
    const double residual = m > 0 ? -more * path->beside[m - 1] * x[m - 1] : path->size;
    y[m] = residual;
    return residual;
}

/* A residual r adds at most (more r)^2 / (4 shift) to the power, or (more r)^2 in snapshot space.
 */
double sb_path_score(sb_loading_path *path, const sb_fold *fold, int index)
{
    double complex *solution = path->basis + (MOST_STEPS + 1) * fold->order, y[MOST_STEPS + 1];
    path->order = fold->order;
    if (index == 0)
        return fold->score(fold->state, memset(solution, 0, fold->order * sizeof *solution));
    for (int i = 0; i < SB_COUNT(runs); i++)
        if (index == runs[i].first && !factor_at(path, fold, runs[i].factored))
            return INFINITY;
    const double shift = shift_at(fold, index), more = shift - path->shift;
    const double allowed = (fold->of_snapshots ? 1 : 4 * shift) * ERROR_POWER * path->power;
    while (pow(more * solve_projected(path, more, y), 2) > allowed &&
           path->steps < sb_min(MOST_STEPS, fold->freedom))
        extend(path, fold);
    combine(path, path->steps + 1, y, 0, solution);
    return fold->score(fold->state, solution);
}
