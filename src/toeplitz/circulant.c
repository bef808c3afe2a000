/* A circulant of at least 2 taps - 1 blocks holds the Toeplitz matrix in its corner. The
 * approximate inverse is the frequency-domain design: the inverse of the spectral matrix that
 * Bartlett's window makes of the same covariances (Capon and Greenfield 71). Smoother windows leak
 * less, but resolve less too, and take twice the steps. */
#include "toeplitz/circulant.h"

#include "core/log.h"
#include "linalg/matrix.h"
#include "numeric/fft.h"
#include "parallel/turn.h"
#include "toeplitz/toeplitz.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COLUMNS_AT_ONCE = 8 };
enum { EXACT, WINDOWED, KINDS };

struct sb_circulant {
    const sb_covariances *r;
    sb_fft fft;
    sb_turn turn;        /* of one vector */
    sb_matrix *matrices; /* [this rank's bin][kind]; the windowed ones are factored */
    double complex *in, *out;
};

static int64_t circulant_length(const sb_covariances *r) { return sb_fast_length(r->lags.count); }

double sb_cg_bytes(int ranks, const sb_covariances *r)
{
    const sb_grid grid = sb_grid_place((sb_grid_shape){1, 1}, ranks, 0);
    const int64_t bins = circulant_length(r) / 2 + 1;
    const sb_turn_shape turns = {SB_DOUBLE, r->channels, bins, KINDS * COLUMNS_AT_ONCE + 1};
    const int64_t matrices = KINDS * sb_ceil_div(bins, grid.groups);
    return (double)sb_matrix_bytes(NULL, r->precision, r->channels, matrices) +
           (double)sb_turn_bytes(&grid, turns);
}

static sb_matrix *matrix_at(const sb_circulant *c, int kind, int64_t own_bin)
{
    return sb_matrix_at(c->matrices, own_bin * KINDS + kind);
}

/* Transforms fft.samples into value `index` of a channel in the turn. */
static void transform_into(const sb_fft *fft, const sb_turn *turn, int64_t row, int64_t index)
{
    sb_fft_forward(fft);
    for (int64_t m = 0; m < fft->bins; m++)
        ((double complex *)sb_turn_channel_values(turn, row, m))[index] =
            ((const double complex *)fft->spectrum)[m];
}

/* The spectrum of r_jk is element (k, j) of the matrix that multiplies the taps' spectra. */
static void transform_pair(const sb_circulant *c, const sb_turn *turn, int64_t row, int64_t column,
                           double scale)
{
    const double *r = sb_covariance(c->r, row, column);
    double *samples = c->fft.samples;
    memset(samples, 0, c->fft.length * sizeof *samples);
    for (int kind = 0; kind < KINDS; kind++) {
        const double slope = kind == WINDOWED ? 1 / (double)sb_taps_of(c->r) : 0;
        for (int64_t l = c->r->lags.first; l < sb_end(c->r->lags); l++)
            samples[l < 0 ? l + c->fft.length : l] = scale * r[l] * (1 - slope * (double)llabs(l));
        transform_into(&c->fft, turn, row, column % COLUMNS_AT_ONCE * KINDS + kind);
    }
}

/* Gathers value `index` of the first `count` channels of a bin into c->in. */
static void collect(const sb_circulant *c, const sb_turn *turn, int64_t own_bin, int64_t index,
                    int64_t count)
{
    const double complex *values = sb_turn_bin_values(turn, own_bin);
    for (int64_t j = 0; j < count; j++)
        c->in[j] = values[j * turn->channel_stride + index];
}

static void fill_columns(const sb_circulant *c, const sb_turn *turn, const double *powers,
                         sb_range columns)
{
    const sb_range rows = c->r->rows;
    for (int64_t j = rows.first; j < sb_end(rows); j++)
        for (int64_t k = sb_max(j, columns.first); k < sb_end(columns); k++)
            transform_pair(c, turn, j - rows.first, k, 1 / (sqrt(powers[j]) * sqrt(powers[k])));
    sb_turn_forward(turn);
    for (int64_t m = 0; m < turn->own_bins.count; m++)
        for (int64_t k = columns.first; k < sb_end(columns); k++)
            for (int kind = 0; kind < KINDS; kind++) {
                collect(c, turn, m, (k - columns.first) * KINDS + kind, k + 1);
                sb_matrix_set_row(matrix_at(c, kind, m), k, c->in);
            }
}

static sb_status fill_matrices(sb_context *context, const sb_circulant *c, const double *powers)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_MATRICES);
    const int64_t channels = c->r->channels;
    sb_turn turn;
    SB_TRY(sb_turn_create(
        &pool, &c->turn.grid,
        (sb_turn_shape){SB_DOUBLE, channels, c->fft.bins, KINDS * COLUMNS_AT_ONCE}, &turn));
    for (int64_t k = 0; k < channels; k += COLUMNS_AT_ONCE)
        fill_columns(c, &turn, powers, sb_between(k, sb_min(k + COLUMNS_AT_ONCE, channels)));
    return SB_OK;
}

/* The negative shift makes a matrix fail that only rounding keeps from being singular. The block
 * Toeplitz matrix is then as bad: Bartlett's spectra are its Rayleigh quotients. */
static sb_status factor_matrices(sb_context *context, const sb_circulant *c)
{
    for (int64_t m = 0; m < c->turn.own_bins.count; m++)
        if (!sb_matrix_factor(matrix_at(c, WINDOWED, m), -sb_rounding_share(c->r)))
            return sb_fail_singular(context, c->r);
    return SB_OK;
}

sb_status sb_circulant_create(sb_pool *pool, const sb_covariances *r, const double *powers,
                              sb_circulant **circulant)
{
    sb_context *context = pool->context;
    const int64_t k = r->channels, length = circulant_length(r);
    sb_circulant *c = *circulant = SB_NEW(pool, 1, sb_circulant);
    sb_grid grid;
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_grid_create(pool, (sb_grid_shape){1, 1}, &grid));
    SB_TRY(sb_turn_create(pool, &grid, (sb_turn_shape){SB_DOUBLE, k, length / 2 + 1, 1}, &c->turn));
    c->r = r;
    c->matrices = sb_matrix_create(pool, NULL, r->precision, k, c->turn.own_bins.count * KINDS);
    c->in = SB_NEW(pool, k, double complex);
    c->out = SB_NEW(pool, k, double complex);
    SB_TRY(sb_agree(context, pool->status));
    SB_TRY(sb_agree(context, sb_fft_create(pool, SB_DOUBLE, length, &c->fft)));
    SB_TRY(fill_matrices(context, c, powers));
    return sb_agree(context, factor_matrices(context, c));
}

static void transform_vector(const sb_circulant *c, const double *vector)
{
    const int64_t taps = sb_taps_of(c->r);
    memset(c->fft.samples, 0, c->fft.length * sizeof *vector);
    for (int64_t j = 0; j < c->r->rows.count; j++) {
        memcpy(c->fft.samples, vector + j * taps, taps * sizeof *vector);
        transform_into(&c->fft, &c->turn, j, 0);
    }
    sb_turn_forward(&c->turn);
}

static void restore_vector(const sb_circulant *c, double *vector)
{
    const int64_t taps = sb_taps_of(c->r);
    sb_turn_back(&c->turn);
    for (int64_t j = 0; j < c->r->rows.count; j++) {
        for (int64_t m = 0; m < c->fft.bins; m++)
            ((double complex *)c->fft.spectrum)[m] =
                *(const double complex *)sb_turn_channel_values(&c->turn, j, m);
        sb_fft_inverse(&c->fft);
        for (int64_t a = 0; a < taps; a++)
            vector[j * taps + a] = ((const double *)c->fft.samples)[a] / (double)c->fft.length;
    }
}

static void apply(const sb_circulant *c, int kind, const double *in, double *out)
{
    const int64_t channels = c->r->channels;
    transform_vector(c, in);
    for (int64_t m = 0; m < c->turn.own_bins.count; m++) {
        collect(c, &c->turn, m, 0, channels);
        if (kind == EXACT)
            sb_matrix_multiply(matrix_at(c, kind, m), 1, c->in, c->out);
        else
            sb_matrix_solve(matrix_at(c, kind, m), 1, c->in);
        double complex *values = sb_turn_bin_values(&c->turn, m);
        for (int64_t j = 0; j < channels; j++)
            values[j * c->turn.channel_stride] = kind == EXACT ? c->out[j] : c->in[j];
    }
    restore_vector(c, out);
}

void sb_circulant_multiply(sb_circulant *circulant, const double *in, double *out)
{
    apply(circulant, EXACT, in, out);
}

void sb_circulant_precondition(sb_circulant *circulant, const double *in, double *out)
{
    apply(circulant, WINDOWED, in, out);
}
