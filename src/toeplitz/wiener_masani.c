/* The series of Wiener and Masani (1958). With the spectrum scaled to I + g, the prediction-error
 * filter is I - g+ + (g+ g)+ - ..., where + keeps the positive lags that the filter has room for.
 * The terms shrink by about 1 - (least eigenvalue) / (greatest), over all frequencies. */
#include "toeplitz/spectral_factor.h"

#include "core/log.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "parallel/share.h"
#include "parallel/stop.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { POWER_STEPS = 30 };

/* Filters are stored transposed, [lag][input][output], as in sb_predictor. */
typedef struct {
    int64_t channels, taps, size;
    double *wide; /* the covariances, [channel][lag][channel] */
    double *term, *product, *sum;
} series;

static sb_status create_series(sb_pool *pool, const sb_covariances *r, series *s)
{
    const int64_t k = r->channels, lags = r->lags.count;
    *s = (series){k, sb_taps_of(r), sb_product(sb_taps_of(r), k * k)};
    SB_TRY(sb_require_memory(pool->context, "the Wiener-Masani series, which is serial,",
                             sb_product(s->size, 8 * sizeof(double))));
    s->wide = SB_NEW(pool, lags * k * k, double);
    s->term = SB_NEW(pool, s->size, double);
    s->product = SB_NEW(pool, s->size, double);
    s->sum = SB_NEW(pool, s->size, double);
    SB_TRY(sb_agree(pool->context, pool->status));
    for (int64_t j = 0; j < r->rows.count; j++)
        for (int64_t i = 0; i < k; i++)
            for (int64_t l = 0; l < lags; l++)
                s->wide[((r->rows.first + j) * lags + l) * k + i] =
                    r->values[(j * k + i) * lags + l];
    sb_gather_shares(pool->context, s->wide, k, lags * k * (int64_t)sizeof(double));
    return SB_OK;
}

/* Lag m of a filter times the spectrum. */
static void convolve_at(const series *s, const double *filter, int64_t m, double *out)
{
    const int k = (int)s->channels, taps = (int)s->taps;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, k, k, taps * k, 1,
                s->wide + (taps - 1 - m) * k, (2 * taps - 1) * k, filter, k, 0, out, k);
}

/* The positive lags of the term times the spectrum. */
static void convolve_term(const series *s)
{
    for (int64_t m = 1; m < s->taps; m++)
        convolve_at(s, s->term, m, s->product + m * s->channels * s->channels);
}

static double norm(const series *s, const double *filter)
{
    return sqrt(sb_dot(s->size, filter, filter));
}

static void start_term(const series *s)
{
    memset(s->term, 0, s->size * sizeof *s->term);
    for (int64_t j = 0; j < s->channels; j++)
        s->term[j * s->channels + j] = 1;
}

/* The spectrum's greatest eigenvalue, by the power method; 0 if it is white. */
static double greatest_eigenvalue(const series *s)
{
    double growth = 0;
    start_term(s);
    for (int step = 0; step < POWER_STEPS; step++) {
        convolve_term(s);
        growth = norm(s, s->product);
        for (int64_t i = 0; i < s->size && growth > 0; i++)
            s->term[i] = s->product[i] / growth;
    }
    return growth;
}

/* Returns the size of the term that it adds. */
static double add_term(const series *s, double scale)
{
    const int64_t square = s->channels * s->channels;
    convolve_term(s);
    memset(s->term, 0, square * sizeof *s->term);
    for (int64_t i = square; i < s->size; i++) {
        s->term[i] -= s->product[i] / scale;
        s->sum[i] += s->term[i];
    }
    return norm(s, s->term);
}

static sb_status add_terms(sb_context *context, const series *s, const sb_solver_options *options,
                           sb_solver_report *report)
{
    /* Any scale above half the greatest eigenvalue makes |g| < 1. */
    const double greatest = greatest_eigenvalue(s), scale = greatest > 0 ? 0.75 * greatest : 1;
    start_term(s);
    memcpy(s->sum, s->term, s->size * sizeof *s->sum);
    const double first = add_term(s, scale);
    double last = first;
    int64_t terms = 1;
    for (;; terms++) {
        /* Every rank does the same sums, but all must take the same number of terms. */
        double going =
            last > options->residual * first && last < 2 * first && terms < options->max_steps;
        sb_greatest(context, &going, 1);
        if (going == 0)
            break;
        SB_TRY(sb_agree_or_stop(context, SB_OK));
        last = add_term(s, scale);
        sb_progress(context, "Wiener-Masani series", terms, options->max_steps);
    }
    if (!(last <= options->residual * first))
        return SB_FAIL(context, SB_FAILED,
                       "the Wiener-Masani series did not converge: term %lld is %.1e of the first, "
                       "because the spectrum is far from white or not positive. Use --solver "
                       "levinson, or raise --max-steps or --loading",
                       (long long)terms, last / first);
    report->steps = sb_max(report->steps, terms);
    report->residual = fmax(report->residual, first > 0 ? last / first : 0);
    return SB_OK;
}

sb_status sb_predict_by_series(sb_pool *pool, const sb_covariances *r,
                               const sb_solver_options *options, sb_predictor *predictor,
                               sb_solver_report *report)
{
    SB_POOL(work, pool->context);
    const int64_t k = r->channels, mine = r->rows.count * k;
    series s;
    SB_TRY(create_series(&work, r, &s));
    predictor->filter = SB_NEW(pool, s.taps * mine, double);
    predictor->innovation = SB_NEW(pool, k * k, double);
    SB_TRY(sb_agree(pool->context, pool->status));
    SB_TRY(sb_agree(pool->context, add_terms(pool->context, &s, options, report)));
    for (int64_t i = 0; i < s.taps; i++)
        memcpy(predictor->filter + i * mine, s.sum + (i * k + r->rows.first) * k,
               mine * sizeof(double));
    convolve_at(&s, s.sum, 0, predictor->innovation);
    return SB_OK;
}
