/* Each rank keeps the columns of the forward and backward filters that multiply its own channels.
 * They meet only its own rows of the covariances, so an order costs one sum of a K x K matrix.
 * Filters are stored transposed, as tall matrices [lag][channel] x K, which makes every step one
 * matrix product. */
#include "toeplitz/block_levinson.h"

#include "core/log.h"
#include "parallel/share.h"
#include "parallel/stop.h"
#include "toeplitz/toeplitz.h"

#include <cblas.h>
#include <string.h>

enum { ROWS_AT_ONCE = 1024 };

typedef struct {
    double *filter;
    double *power, *factor; /* the covariance of its error, and that matrix's Cholesky factor */
    double *gain;           /* how much of this filter the other one takes at the next order */
} direction;

typedef struct {
    sb_context *context;
    const sb_covariances *r;
    int64_t channels, rows, taps;
    double *channel_powers;
    double *reversed; /* the covariances, [taps - 1 - lag][row][column] */
    /* The backward filter ends at the end of its array, so that delaying it moves nothing. */
    direction forward, backward;
    double *mismatch, *saved;
} recursion;

double sb_levinson_bytes(int ranks, const sb_covariances *r)
{
    const double k = (double)r->channels;
    return 3 * (double)sb_covariance_bytes(ranks, r->channels, r->channels, sb_taps_of(r)) +
           8 * k * (7 * k + ROWS_AT_ONCE);
}

/* c = beta c + alpha op(a) b, for packed matrices by rows; c is m x n. */
static void multiply(CBLAS_TRANSPOSE op, int64_t m, int64_t n, int64_t inner, double alpha,
                     const double *a, const double *b, double beta, double *c)
{
    cblas_dgemm(CblasRowMajor, op, CblasNoTrans, (int)m, (int)n, (int)inner, alpha, a,
                (int)sb_max(op == CblasTrans ? m : inner, 1), b, (int)n, beta, c, (int)n);
}

/* Replaces a K x `count` matrix by power^-1 times it. */
static void divide(const recursion *s, const direction *by, int64_t count, double *matrix)
{
    const int k = (int)s->channels, n = (int)count;
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, k, n, 1,
                by->factor, k, matrix, n);
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, k, n, 1, by->factor,
                k, matrix, n);
}

static bool factor_power(const recursion *s, const direction *d)
{
    memcpy(d->factor, d->power, s->channels * s->channels * sizeof *d->factor);
    return sb_factor_soundly(s->r, s->channel_powers, d->factor);
}

static sb_status factor_powers(const recursion *s)
{
    const bool sound = factor_power(s, &s->forward) && factor_power(s, &s->backward);
    return sb_agree_or_stop(s->context, sound ? SB_OK : sb_fail_singular(s->context, s->r));
}

/* Where the last `terms` terms of a tall matrix begin. */
static double *last_terms(const recursion *s, double *tall, int64_t terms)
{
    return tall + (s->taps - terms) * s->rows * s->channels;
}

static void create_direction(sb_pool *kept, sb_pool *work, const recursion *s, direction *d)
{
    d->filter = SB_NEW(kept, s->taps * s->rows * s->channels, double);
    d->power = SB_NEW(kept, s->channels * s->channels, double);
    d->factor = SB_NEW(work, s->channels * s->channels, double);
    d->gain = SB_NEW(work, s->channels * s->channels, double);
}

/* Order 0. The forward filter and its power come from `kept`. */
static sb_status begin(sb_pool *kept, sb_pool *work, const sb_covariances *r, recursion *s)
{
    const int64_t k = r->channels, rows = r->rows.count;
    *s = (recursion){work->context, r, k, rows, sb_taps_of(r)};
    create_direction(kept, work, s, &s->forward);
    create_direction(work, work, s, &s->backward);
    s->reversed = SB_NEW(work, s->taps * rows * k, double);
    s->mismatch = SB_NEW(work, k * k, double);
    s->saved = SB_NEW(work, ROWS_AT_ONCE * k, double);
    SB_TRY(sb_agree(s->context, kept->status != SB_OK ? kept->status : work->status));
    SB_TRY(sb_channel_powers(work, r, &s->channel_powers));
    for (int64_t j = 0; j < rows; j++) {
        for (int64_t l = 0; l < s->taps; l++)
            for (int64_t i = 0; i < k; i++)
                last_terms(s, s->reversed, l + 1)[j * k + i] = sb_covariance(r, j, i)[l];
        s->forward.filter[j * k + r->rows.first + j] = 1;
        last_terms(s, s->backward.filter, 1)[j * k + r->rows.first + j] = 1;
    }
    memcpy(s->forward.power + r->rows.first * k, last_terms(s, s->reversed, 1),
           rows * k * sizeof(double));
    sb_gather_shares(s->context, s->forward.power, k, k * (int64_t)sizeof(double));
    memcpy(s->backward.power, s->forward.power, k * k * sizeof(double));
    return factor_powers(s);
}

/* The mismatch is the covariance of the forward error with the delayed backward error. */
static void find_gains(const recursion *s, int64_t order)
{
    const int64_t k = s->channels;
    multiply(CblasTrans, k, k, order * s->rows, 1, s->forward.filter,
             last_terms(s, s->reversed, order + 1), 0, s->mismatch);
    sb_sum(s->context, s->mismatch, k * k);
    for (int64_t i = 0; i < k; i++)
        for (int64_t j = 0; j < k; j++)
            s->forward.gain[i * k + j] = s->backward.gain[j * k + i] = s->mismatch[i * k + j];
    divide(s, &s->forward, k, s->forward.gain);
    divide(s, &s->backward, k, s->backward.gain);
    multiply(CblasNoTrans, k, k, k, -1, s->mismatch, s->backward.gain, 1, s->forward.power);
    multiply(CblasTrans, k, k, k, -1, s->mismatch, s->forward.gain, 1, s->backward.power);
}

static sb_status advance_to(const recursion *s, int64_t order)
{
    const int64_t k = s->channels, height = (order + 1) * s->rows;
    find_gains(s, order);
    for (int64_t first = 0; first < height; first += ROWS_AT_ONCE) {
        const int64_t rows = sb_min(ROWS_AT_ONCE, height - first);
        double *forward = s->forward.filter + first * k;
        double *backward = last_terms(s, s->backward.filter, order + 1) + first * k;
        memcpy(s->saved, forward, rows * k * sizeof *forward);
        multiply(CblasNoTrans, rows, k, k, -1, backward, s->backward.gain, 1, forward);
        multiply(CblasNoTrans, rows, k, k, -1, s->saved, s->forward.gain, 1, backward);
    }
    sb_progress(s->context, "Levinson recursion", order * order, (s->taps - 1) * (s->taps - 1));
    return factor_powers(s);
}

sb_status sb_predict_by_levinson(sb_pool *pool, const sb_covariances *r, sb_predictor *predictor)
{
    SB_POOL(work, pool->context);
    recursion s;
    SB_TRY(begin(pool, &work, r, &s));
    for (int64_t order = 1; order < s.taps; order++)
        SB_TRY(advance_to(&s, order));
    *predictor = (sb_predictor){s.forward.filter, s.forward.power};
    return SB_OK;
}

/* The backward errors of successive orders are uncorrelated, so each adds its own share to the
 * solution. `right` and `solution` are [tap][row][vector]. */
static void add_order(const recursion *s, int64_t order, int64_t count, const double *right,
                      double *weights, double *solution)
{
    const int64_t height = (order + 1) * s->rows;
    const double *backward = last_terms(s, s->backward.filter, order + 1);
    multiply(CblasTrans, s->channels, count, height, 1, backward, right, 0, weights);
    sb_sum(s->context, weights, s->channels * count);
    divide(s, &s->backward, count, weights);
    multiply(CblasNoTrans, height, count, s->channels, 1, backward, weights, 1, solution);
}

/* From [a][b][c] to [c][b][a]. */
static void reverse_axes(int64_t a, int64_t b, int64_t c, const double *from, double *to)
{
    for (int64_t i = 0; i < a; i++)
        for (int64_t j = 0; j < b; j++)
            for (int64_t k = 0; k < c; k++)
                to[(k * b + j) * a + i] = from[(i * b + j) * c + k];
}

sb_status sb_solve_by_levinson(sb_context *context, const sb_covariances *r, int64_t count,
                               double *vectors)
{
    SB_POOL(pool, context);
    const int64_t taps = sb_taps_of(r), values = count * r->rows.count * taps;
    double *right = SB_NEW(&pool, values, double), *solution = SB_NEW(&pool, values, double);
    double *weights = SB_NEW(&pool, r->channels * count, double);
    recursion s;
    SB_TRY(begin(&pool, &pool, r, &s));
    reverse_axes(count, s.rows, taps, vectors, right);
    for (int64_t order = 0; order < taps; order++) {
        if (order > 0)
            SB_TRY(advance_to(&s, order));
        add_order(&s, order, count, right, weights, solution);
    }
    reverse_axes(taps, s.rows, count, solution, vectors);
    return SB_OK;
}
