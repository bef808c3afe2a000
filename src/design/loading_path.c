#include "design/loading_path.h"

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
    sb_matrix *factor;
    int64_t order;
    double mean_diagonal, shift; /* of the matrix, and what was added to it before factoring */
    double power, size; /* of the factor's weights, loading included; and of their departure */
    int steps;
    double diagonal[MOST_STEPS], beside[MOST_STEPS]; /* Lanczos's tridiagonal matrix T */
    double complex basis[];                          /* [MOST_STEPS + 1][channel] */
};

double sb_loading_at(int index) { return index == 0 ? INFINITY : pow(10, (5 - index) / 2.0); }

int64_t sb_loading_path_bytes(int64_t channels)
{
    return (MOST_STEPS + 1) * channels * (int64_t)sizeof(double complex);
}

sb_loading_path *sb_loading_path_create(sb_pool *pool, sb_matrix *factor)
{
    const int64_t order = factor ? sb_matrix_order(factor) : 0;
    sb_loading_path *path =
        sb_allocate(pool, 1, (int64_t)sizeof *path + sb_loading_path_bytes(order));
    if (path)
        *path = (sb_loading_path){factor, order};
    return path;
}

static double normalise(int64_t count, double complex *vector)
{
    const double size = sqrt(creal(sb_inner(count, vector, vector)));
    if (size > 0)
        cblas_zdscal((int)count, 1 / size, vector, 1);
    return size;
}

static bool factor_at(sb_loading_path *path, const sb_matrix *matrix,
                      const sb_constraints *constraints, int index)
{
    const int64_t order = path->order;
    path->mean_diagonal = sb_matrix_mean_diagonal(matrix);
    path->shift = sb_loading_at(index) * path->mean_diagonal;
    path->steps = 0;
    sb_matrix_copy(matrix, path->factor);
    if (!sb_matrix_factor(path->factor, path->shift) ||
        !sb_best_weights(path->factor, 1, constraints, path->basis))
        return false;
    sb_matrix_multiply(matrix, 1, path->basis, path->basis + order);
    path->power = fmax(creal(sb_inner(order, path->basis, path->basis + order)), 0) +
                  path->shift * creal(sb_inner(order, path->basis, path->basis));
    sb_add_multiple(order, -1, constraints->stack, path->basis);
    path->size = normalise(order, path->basis);
    return true;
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

static void extend(sb_loading_path *path, const sb_constraints *constraints)
{
    const int order = (int)path->order, m = path->steps++;
    const double complex minus_one = -1, zero = 0;
    double complex *last = path->basis + (int64_t)m * order, *next = last + order,
                   shares[MOST_STEPS];
    memcpy(next, last, order * sizeof *next);
    sb_solve_within(path->factor, constraints, next);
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

bool sb_path_departure(sb_loading_path *path, const sb_matrix *matrix,
                       const sb_constraints *constraints, int index, double complex *departure)
{
    for (int i = 0; i < SB_COUNT(runs); i++)
        if (index == runs[i].first && !factor_at(path, matrix, constraints, runs[i].factored))
            return false;
    const double shift = sb_loading_at(index) * path->mean_diagonal, more = shift - path->shift;
    const int64_t most = sb_min(MOST_STEPS, path->order - constraints->count);
    double complex y[MOST_STEPS + 1];
    while (pow(more * solve_projected(path, more, y), 2) > 4 * shift * ERROR_POWER * path->power &&
           path->steps < most)
        extend(path, constraints);
    combine(path, path->steps + 1, y, 0, departure);
    return true;
}
