/* A corner turn takes a few columns of a batch of bins to the owners of the rows, who add the
 * batch's terms of the inverse transform. */
#include "spectral/to_lags.h"

#include "core/log.h"
#include "parallel/memory.h"
#include "parallel/team.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { COLUMNS_AT_ONCE = 16 };

typedef struct {
    sb_matrices matrices;
    const double *delay_s;
    double rate;
    sb_covariances *r;
    double complex *rows, *phases; /* [column][channel], and [channel] */
    double complex *spectra;       /* [column][slot] */
    double *waves;                 /* the terms' shapes, [slot][real or imaginary][lag] */
} transformer;

static double radians_at(const transformer *t, int64_t bin)
{
    return M_PI * (double)bin / (double)(t->matrices.estimator->bins - 1);
}

/* The trapezium rule, on a one-sided density. */
static void fill_waves(const transformer *t)
{
    const sb_range lags = t->r->lags;
    const int64_t last = t->matrices.estimator->bins - 1;
    for (int64_t slot = 0; slot < t->matrices.bins.count; slot++) {
        const int64_t bin = t->matrices.bin_at[slot];
        const double weight = t->rate / (double)(bin % last ? 2 * last : 4 * last);
        for (int64_t l = 0; l < lags.count; l++) {
            const double angle = radians_at(t, bin) * (double)(lags.first + l);
            t->waves[2 * slot * lags.count + l] = weight * cos(angle);
            t->waves[(2 * slot + 1) * lags.count + l] = -weight * sin(angle);
        }
    }
}

/* The spectrum of r_jk is element (k, j) of a matrix. */
static void load_columns(const transformer *t, const sb_turn *turn, sb_range columns)
{
    const int64_t channels = t->r->channels;
    for (int64_t own = 0; own < t->matrices.own_slots.count; own++) {
        const double radians = radians_at(t, sb_own_bin(&t->matrices, own)) * t->rate;
        sb_matrix_rows(sb_bin_matrix(&t->matrices, own, 0), columns, t->rows);
        for (int64_t j = 0; j < channels; j++)
            t->phases[j] = cexp(I * radians * t->delay_s[j]);
        for (int64_t j = 0; j < channels; j++)
            for (int64_t i = 0; i < columns.count; i++) {
                double complex *place = sb_turn_bin_value(turn, own, j, i);
                if (place)
                    *place = t->rows[i * channels + j] * t->phases[j] *
                             conj(t->phases[columns.first + i]);
            }
    }
}

static void add_columns(const transformer *t, const sb_turn *turn, sb_range columns)
{
    const int slots = (int)t->matrices.bins.count, lags = (int)t->r->lags.count;
    for (int64_t j = 0; j < t->r->rows.count; j++) {
        for (int64_t slot = 0; slot < slots; slot++) {
            const double complex *values = sb_turn_channel_values(turn, j, slot);
            for (int64_t i = 0; i < columns.count; i++)
                t->spectra[i * slots + slot] = values[i];
        }
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)columns.count, lags, 2 * slots,
                    1, (const double *)t->spectra, 2 * slots, t->waves, lags, 1,
                    t->r->values + (j * t->r->columns + columns.first) * lags, lags);
    }
}

static sb_status add_batch(sb_context *context, transformer *t, sb_range bins)
{
    SB_POOL(pool, context);
    const int64_t channels = t->r->channels;
    sb_turn turn;
    SB_TRY(sb_matrices_fill(context, &t->matrices, bins));
    SB_TRY(sb_turn_create(&pool, t->matrices.grid,
                          (sb_turn_shape){SB_DOUBLE, channels, bins.count, COLUMNS_AT_ONCE},
                          &turn));
    fill_waves(t);
    for (int64_t first = 0; first < channels; first += COLUMNS_AT_ONCE) {
        const sb_range columns = sb_between(first, sb_min(first + COLUMNS_AT_ONCE, channels));
        load_columns(t, &turn, columns);
        sb_turn_back(&turn);
        add_columns(t, &turn, columns);
    }
    return SB_OK;
}

sb_status sb_matrices_to_lags(sb_context *context, const sb_estimator *estimator,
                              const sb_grid *grid, const double *delay_s, double sample_rate_hz,
                              sb_covariances *r)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_MATRICES);
    enum { MOST_BATCH = 256 };
    const int64_t room =
        (COLUMNS_AT_ONCE + 1) * r->channels + (COLUMNS_AT_ONCE + r->lags.count) * MOST_BATCH;
    const sb_matrix_needs needs = {
        r->precision, .results = COLUMNS_AT_ONCE, .least_batch = 1,
        .bytes = sb_covariance_bytes(sb_ranks(context), r->channels, r->columns, r->lags.count) +
                 room * (int64_t)sizeof(double complex)};
    sb_matrix_plan plan =
        sb_plan_matrices(estimator, &needs, (sb_grid_shape){grid->rows, grid->columns},
                         sb_ranks(context), sb_covariance_memory(context, r));
    SB_TRY(sb_require_memory(context, "turning the spectra into lag covariances", plan.bytes));
    plan.batch = sb_min(plan.batch, MOST_BATCH);
    transformer t = {.delay_s = delay_s,
                     .rate = sample_rate_hz,
                     .r = r,
                     .rows = SB_NEW(&pool, COLUMNS_AT_ONCE * r->channels, double complex),
                     .phases = SB_NEW(&pool, r->channels, double complex),
                     .spectra = SB_NEW(&pool, COLUMNS_AT_ONCE * plan.batch, double complex),
                     .waves = SB_NEW(&pool, 2 * plan.batch * r->lags.count, double)};
    SB_TRY(sb_matrices_create(&pool, grid, r->precision, estimator, &plan, &t.matrices));
    memset(r->values, 0, r->rows.count * r->columns * r->lags.count * sizeof *r->values);
    for (int64_t first = 0; first < estimator->bins; first += plan.batch)
        SB_TRY(
            add_batch(context, &t, sb_between(first, sb_min(first + plan.batch, estimator->bins))));
    return SB_OK;
}
