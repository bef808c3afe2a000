#include "design/weights.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

double complex sb_inner(int64_t count, const double complex *a, const double complex *b)
{
    double complex product;
    cblas_zdotc_sub((int)count, a, 1, b, 1, &product);
    return product;
}

void sb_add_multiple(int64_t count, double complex factor, const double complex *x,
                     double complex *y)
{
    cblas_zaxpy((int)count, &factor, x, 1, y, 1);
}

sb_status sb_constraints_create(sb_pool *pool, int64_t sets, int64_t count, int64_t channels,
                                sb_constraints **constraints)
{
    *constraints = SB_NEW(pool, sets, sb_constraints);
    double complex *basis = SB_NEW(pool, sets * count * channels, double complex);
    double complex *solved = SB_NEW(pool, sets * count * channels, double complex);
    double complex *stack = SB_NEW(pool, sets * channels, double complex);
    double complex *gram = SB_NEW(pool, sets * count * count, double complex);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < sets; i++)
        (*constraints)[i] = (sb_constraints){channels,
                                             count,
                                             basis + i * count * channels,
                                             stack + i * channels,
                                             solved + i * count * channels,
                                             gram + i * count * count};
    return SB_OK;
}

/* out += sign F^-1 basis (basis^H F^-1 basis)^-1 basis^H in, which has the same products with the
 * basis as `in` has. */
static void add_matching(const sb_constraints *c, double sign, const double complex *in,
                         double complex *out)
{
    double complex shares[SB_MOST_CONSTRAINTS];
    const int n = (int)c->count;
    for (int i = 0; i < n; i++)
        shares[i] = sb_inner(c->channels, c->basis + i * c->channels, in);
    if (n == 1) /* the usual case, and LAPACK's overhead would be most of a small array's time */
        shares[0] /= c->gram[0] * c->gram[0];
    else
        LAPACKE_zpotrs_work(LAPACK_COL_MAJOR, 'U', n, 1, c->gram, n, shares, n);
    for (int i = 0; i < n; i++)
        sb_add_multiple(c->channels, sign * shares[i], c->solved + i * c->channels, out);
}

/* Removes what rounding has left along the basis. */
static void project_out(const sb_constraints *c, double complex *vector)
{
    for (const double complex *b = c->basis; b < c->basis + c->count * c->channels;
         b += c->channels)
        sb_add_multiple(c->channels, -sb_inner(c->channels, b, vector), b, vector);
}

static bool factor_gram(const sb_constraints *c)
{
    const int n = (int)c->count;
    for (int j = 0; j < n; j++)
        for (int i = 0; i <= j; i++)
            c->gram[j * n + i] =
                sb_inner(c->channels, c->basis + i * c->channels, c->solved + j * c->channels);
    return LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', n, c->gram, n) == 0 &&
           isfinite(creal(c->gram[n * n - 1]));
}

bool sb_best_weights(const sb_matrix *factor, int64_t sets, const sb_constraints *constraints,
                     double complex *weights)
{
    const int64_t channels = constraints->channels;
    const sb_constraints *last = constraints + sets - 1;
    const int64_t vectors = (last->basis - constraints->basis) / channels + last->count;
    memcpy(constraints->solved, constraints->basis, vectors * channels * sizeof *weights);
    sb_matrix_solve(factor, vectors, constraints->solved);
    memset(weights, 0, sets * channels * sizeof *weights);
    for (const sb_constraints *c = constraints; c <= last; c++, weights += channels) {
        if (!factor_gram(c))
            return false;
        add_matching(c, 1, c->stack, weights);
        project_out(c, weights);
        sb_add_multiple(channels, 1, c->stack, weights);
    }
    return true;
}

void sb_solve_within(const sb_matrix *factor, const sb_constraints *constraints,
                     double complex *vector)
{
    sb_matrix_solve(factor, 1, vector);
    add_matching(constraints, -1, vector, vector);
    project_out(constraints, vector);
}

bool sb_move_weights(const sb_matrix *factor, const sb_constraints *constraints,
                     const sb_matrix *matrix, double shift, int64_t most_steps,
                     double complex *weights, double complex *work)
{
    const int64_t order = constraints->channels;
    double complex *gradient = work, *direction = work + order, *product = work + 2 * order;
    sb_matrix_multiply(matrix, 1, weights, gradient);
    sb_add_multiple(order, shift, weights, gradient);
    double power = creal(sb_inner(order, weights, gradient)), previous = INFINITY;
    memset(direction, 0, order * sizeof *direction);
    for (int64_t step = 0; step < most_steps; step++) {
        project_out(constraints, gradient);
        memcpy(product, gradient, order * sizeof *product);
        sb_solve_within(factor, constraints, product);
        const double norm = creal(sb_inner(order, gradient, product));
        for (int64_t k = 0; k < order; k++)
            direction[k] = norm / previous * direction[k] - product[k];
        sb_matrix_multiply(matrix, 1, direction, product);
        sb_add_multiple(order, shift, direction, product);
        const double length = norm / creal(sb_inner(order, direction, product));
        if (!(length > 0 && isfinite(length)))
            return false;
        sb_add_multiple(order, length, direction, weights);
        sb_add_multiple(order, length, product, gradient);
        power -= length * norm;
        if (length * norm < 1e-3 * power)
            return true;
        previous = norm;
    }
    return false;
}
