/* The responses are taken at Chebyshev's nodes, scaled so that their squares sum to an integral
 * over the band. Their real and imaginary parts are the rows of a matrix A, and the modes are its
 * singular vectors once the beam's own wave is blocked. They come from A A', which is small. */
#include "design/band_constraints.h"

#include "core/log.h"
#include "design/normal_equations.h"
#include "numeric/vector.h"
#include "parallel/memory.h"
#include "parallel/team.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Modes with singular values under WEAKEST are left free. Those near DAMPING would need large taps
 * to mend a small error, and mend only part of it. */
static const double WEAKEST = 3e-5, DAMPING = 1e-4;

/* A cell is a width of frequency that the taps can resolve. */
static const double NODES_A_CELL = 2.2, CHECKS_A_CELL = 8;
enum { SPARE_NODES = 8, MOST_ROWS = 8192 };

struct sb_banded {
    sb_context *context;
    const sb_other_waves *waves;
    sb_filter filter; /* without taps */
    double rate, cells;
    int64_t nodes, rows, count;
    double complex *lagged;              /* what each lag does at each node, [lag][node] */
    double complex *vectors;             /* [wave][node][this rank's channel] */
    double complex *wanted;              /* [wave][node] */
    double *modes, *values;              /* [mode][row], and their singular values */
    double complex *spectra, *responses; /* room: [this rank's channel][node], and [wave][node] */
};

static double band_cells(sb_band band, double samples, double rate)
{
    return (band.high_hz - band.low_hz) * samples / rate;
}

int64_t sb_estimate_modes(const sb_beam_options *options, int64_t taps, double sample_rate_hz)
{
    const double cells = band_cells(options->constraint_band, (double)taps, sample_rate_hz);
    return (sb_named_waves(options) + 2 * (options->steering_error > 0)) *
           ((int64_t)(2 * cells) + SPARE_NODES);
}

int64_t sb_mode_count(const sb_banded *banded) { return banded->count; }

/* How far apart in time a named wave can be on two delayed channels. */
static double spread_s(const sb_banded *b)
{
    double least = 0, most = 0;
    for (int64_t i = 0; i < sb_named_waves(b->waves->options) * b->filter.channels; i++) {
        const double late = b->waves->delay_s[i] - b->filter.delay_s[i % b->filter.channels];
        least = fmin(least, late);
        most = fmax(most, late);
    }
    return most - least;
}

static double complex lag_response(const sb_banded *b, int64_t tap, double hz)
{
    return cexp(-2 * M_PI * I * hz * (double)(b->filter.lags.first + tap) / b->rate);
}

static double complex own_wave_at(const sb_banded *b, int64_t wave, int64_t own, double hz)
{
    const int64_t channel = b->filter.own.first + own;
    return sb_wave_at(b->waves, wave, channel, b->filter.delay_s[channel], hz);
}

static void sample_band(const sb_banded *b)
{
    const sb_band band = b->waves->options->constraint_band;
    const double half = (band.high_hz - band.low_hz) / 2, step = M_PI / (double)b->nodes;
    const double divisor = sb_stack_divisor(&b->filter);
    for (int64_t node = 0; node < b->nodes; node++) {
        const double angle = step * ((double)node + 0.5),
                     hz = band.low_hz + half * (1 - cos(angle));
        const double scale = sqrt(2 * half * step * sin(angle) / (b->rate * divisor));
        for (int64_t j = 0; j < b->filter.lags.count; j++)
            b->lagged[j * b->nodes + node] = lag_response(b, j, hz);
        for (int64_t m = 0, i = node; m < b->waves->count; m++, i += b->nodes) {
            b->wanted[i] = scale * sb_wave_gain(b->waves, m);
            for (int64_t k = 0; k < b->filter.own.count; k++)
                b->vectors[i * b->filter.own.count + k] = scale * own_wave_at(b, m, k, hz);
        }
    }
}

/* The products of `count` vectors: of each with the other's conjugate, and then with the other. */
static void multiply_pairs(int64_t count, int64_t length, const double complex *vectors,
                           double complex *products)
{
    const double complex one = 1, zero = 0;
    const int n = (int)count, inner = (int)length;
    for (int plain = 0; plain < 2 && length > 0; plain++)
        cblas_zgemm(CblasRowMajor, CblasNoTrans, plain ? CblasTrans : CblasConjTrans, n, n, inner,
                    &one, vectors, inner, vectors, inner, &zero, products + plain * count * count,
                    n);
}

static sb_status form_gram(const sb_banded *b, double *gram)
{
    SB_POOL(pool, b->context);
    const int64_t n = b->rows / 2, nodes = b->nodes, own = b->filter.own.count;
    const int64_t taps = b->filter.lags.count;
    double complex *space = SB_NEW(&pool, 2 * n * n + n, double complex), *along;
    double complex *time = SB_NEW(&pool, 2 * nodes * nodes, double complex);
    double complex *by_node = SB_NEW(&pool, nodes * taps, double complex);
    SB_TRY(sb_agree(b->context, pool.status));
    along = space + 2 * n * n;
    const double to_unit = 1 / sqrt(sb_stack_divisor(&b->filter));
    for (int64_t i = 0; i < n * own; i++)
        along[i / own] +=
            to_unit * b->filter.amplitudes[b->filter.own.first + i % own] * b->vectors[i];
    for (int64_t i = 0; i < nodes * taps; i++)
        by_node[i] = b->lagged[i % taps * nodes + i / taps];
    multiply_pairs(n, own, b->vectors, space);
    multiply_pairs(nodes, taps, by_node, time);
    sb_sum(b->context, (double *)space, 2 * (2 * n * n + n));
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++) {
            const int64_t pair = i % nodes * nodes + j % nodes;
            const double complex crossed =
                (space[i * n + j] - along[i] * conj(along[j])) * time[pair];
            const double complex plain =
                (space[(n + i) * n + j] - along[i] * along[j]) * time[nodes * nodes + pair];
            double *corner = gram + 2 * (i * b->rows + j);
            corner[0] = creal(crossed + plain) / 2;
            corner[1] = cimag(plain - crossed) / 2;
            corner[b->rows] = cimag(plain + crossed) / 2;
            corner[b->rows + 1] = creal(crossed - plain) / 2;
        }
    return SB_OK;
}

/* One rank finds them, since an eigenvector's sign is a matter of rounding. */
static sb_status find_modes(sb_banded *b)
{
    const int rows = (int)b->rows;
    SB_TRY(form_gram(b, b->modes));
    const bool found = sb_rank(b->context) > 0 || LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', rows,
                                                                 b->modes, rows, b->values) == 0;
    SB_TRY(sb_agree(b->context, found ? SB_OK
                                      : SB_FAIL(b->context, SB_FAILED,
                                                "LAPACK could not decompose the constraints")));
    sb_broadcast(b->context, 0, b->values, b->rows * (int64_t)sizeof(double));
    for (int64_t i = 0; i < b->rows; i++) {
        b->values[i] = sqrt(fmax(b->values[i], 0));
        b->count += b->values[i] > WEAKEST;
    }
    b->values += b->rows - b->count;
    b->modes += (b->rows - b->count) * b->rows;
    sb_broadcast(b->context, 0, b->modes, b->count * b->rows * (int64_t)sizeof(double));
    return SB_OK;
}

/* Sets b->responses to A taps. */
static void respond(const sb_banded *b, const double *taps)
{
    const int own = (int)b->filter.own.count, count = (int)b->filter.lags.count;
    const int reals = 2 * (int)b->nodes;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, own, reals, count, 1, taps, count,
                (const double *)b->lagged, reals, 0, (double *)b->spectra, reals);
    for (int64_t i = 0; i < b->rows / 2; i++) {
        b->responses[i] = 0;
        for (int64_t k = 0; k < own; k++)
            b->responses[i] += b->vectors[i * own + k] * b->spectra[k * b->nodes + i % b->nodes];
    }
    sb_sum(b->context, (double *)b->responses, b->rows);
}

static double along_mode(const sb_banded *b, int64_t mode)
{
    return sb_dot(b->rows, b->modes + mode * b->rows, (const double *)b->responses);
}

void sb_modes_in(const sb_banded *banded, const double *taps, double *shares)
{
    respond(banded, taps);
    for (int64_t i = 0; i < banded->count; i++)
        shares[i] = along_mode(banded, i) / banded->values[i];
}

void sb_modes_lacking(const sb_banded *banded, const double *taps, double *shares)
{
    respond(banded, taps);
    for (int64_t i = 0; i < banded->rows / 2; i++)
        banded->responses[i] = banded->wanted[i] - banded->responses[i];
    for (int64_t i = 0; i < banded->count; i++) {
        const double value = banded->values[i];
        shares[i] = along_mode(banded, i) * value / (value * value + DAMPING * DAMPING);
    }
}

sb_status sb_add_modes(const sb_banded *b, const double *shares, double *taps)
{
    SB_POOL(pool, b->context);
    const int own = (int)b->filter.own.count, count = (int)b->filter.lags.count;
    const int reals = 2 * (int)b->nodes;
    double *added = SB_NEW(&pool, (int64_t)own * count, double);
    SB_TRY(sb_agree(b->context, pool.status));
    memset(b->responses, 0, b->rows * sizeof(double));
    memset(b->spectra, 0, own * b->nodes * sizeof *b->spectra);
    for (int64_t i = 0; i < b->count; i++)
        cblas_daxpy((int)b->rows, shares[i] / b->values[i], b->modes + i * b->rows, 1,
                    (double *)b->responses, 1);
    for (int64_t i = 0; i < b->rows / 2; i++)
        for (int64_t k = 0; k < own; k++)
            b->spectra[k * b->nodes + i % b->nodes] +=
                b->responses[i] * conj(b->vectors[i * own + k]);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, own, count, reals, 1,
                (const double *)b->spectra, reals, (const double *)b->lagged, reals, 0, added,
                count);
    SB_TRY(sb_block_signal(b->context, &b->filter, added));
    for (int64_t i = 0; i < (int64_t)own * count; i++)
        taps[i] += added[i];
    return SB_OK;
}

/* Each wave's largest error, at frequencies that are not the nodes. */
static sb_status measure_errors(const sb_banded *b, const double *taps, double *errors)
{
    SB_POOL(pool, b->context);
    const sb_band band = b->waves->options->constraint_band;
    const int64_t steps = (int64_t)(CHECKS_A_CELL * b->cells) + SPARE_NODES,
                  waves = b->waves->count;
    const int64_t count = b->filter.lags.count;
    double complex *responses = SB_NEW(&pool, (steps + 1) * waves, double complex);
    double complex *lagged = SB_NEW(&pool, count, double complex);
    SB_TRY(sb_agree(b->context, pool.status));
    for (int64_t step = 0; step <= steps; step++) {
        const double hz = band.low_hz + (band.high_hz - band.low_hz) * (double)step / (double)steps;
        for (int64_t j = 0; j < count; j++)
            lagged[j] = lag_response(b, j, hz);
        for (int64_t k = 0; k < b->filter.own.count; k++) {
            double complex weight = 0;
            for (int64_t j = 0; j < count; j++)
                weight += taps[k * count + j] * lagged[j];
            for (int64_t m = 0; m < waves; m++)
                responses[step * waves + m] += weight * own_wave_at(b, m, k, hz);
        }
    }
    sb_sum(b->context, (double *)responses, 2 * (steps + 1) * waves);
    for (int64_t i = 0; i < (steps + 1) * waves; i++)
        errors[i % waves] =
            fmax(errors[i % waves], cabs(responses[i] - sb_wave_gain(b->waves, i % waves)));
    return SB_OK;
}

sb_status sb_enforce_constraints(const sb_banded *banded, double *taps, sb_findings *findings)
{
    SB_POOL(pool, banded->context);
    const sb_other_waves *waves = banded->waves;
    double *shares = SB_NEW(&pool, banded->count, double);
    double *errors = SB_NEW(&pool, waves->count, double);
    SB_TRY(sb_agree(banded->context, pool.status));
    sb_modes_lacking(banded, taps, shares);
    SB_TRY(sb_add_modes(banded, shares, taps));
    SB_TRY(measure_errors(banded, taps, errors));
    for (int64_t m = 0; m < waves->count; m++) {
        double *worst = m < waves->options->pass.count       ? &findings->pass_error
                        : m < sb_named_waves(waves->options) ? &findings->null_error
                                                             : &findings->steering_error;
        *worst = fmax(*worst, errors[m]);
    }
    return SB_OK;
}

/* If the least change to the stack does not meet the constraints, nothing does. */
static sb_status require_enough_taps(const sb_banded *b)
{
    SB_POOL(pool, b->context);
    sb_filter least = b->filter;
    sb_findings left = {0};
    SB_TRY(sb_filter_create(&pool, &least));
    sb_add_stack_taps(&least);
    SB_TRY(sb_enforce_constraints(b, least.taps, &left));
    double power = sb_dot(least.own.count * least.lags.count, least.taps, least.taps);
    sb_sum(b->context, &power, 1);
    const double size = sqrt(power * sb_stack_divisor(&least)), error = sb_constraint_error(&left);
    SB_REQUIRE(b->context, error <= SB_CONSTRAINT_TOLERANCE && size <= SB_LARGEST_WEIGHTS,
               "%lld taps from lag %lld are too few for these constraints, whose waves lie up to "
               "%.0f samples apart: they would be missed by %.2g%%, with taps %.2g times the "
               "stack's. Use more --taps, centre them, or narrow --constraint-band",
               (long long)least.lags.count, (long long)least.lags.first, spread_s(b) * b->rate,
               100 * error, size);
    return SB_OK;
}

sb_status sb_banded_create(sb_pool *pool, const sb_design_task *task, int64_t beam,
                           sb_banded **banded)
{
    sb_context *context = pool->context;
    SB_TIMED(context, SB_STAGE_SOLVE);
    sb_banded *b = *banded = SB_NEW(pool, 1, sb_banded);
    SB_TRY(sb_agree(context, pool->status));
    *b = (sb_banded){context, task->waves, sb_one_beam(task->filters, beam),
                     task->record->source->sample_rate_hz};
    const int64_t taps = b->filter.lags.count, own = b->filter.own.count;
    b->cells =
        band_cells(task->options->constraint_band, (double)taps + spread_s(b) * b->rate, b->rate);
    const double rows =
        2 * (double)b->waves->count * (floor(NODES_A_CELL * b->cells) + SPARE_NODES);
    SB_REQUIRE(context, rows <= MOST_ROWS,
               "the constraints come to %.6g equations, and %d is the most: narrow "
               "--constraint-band, use fewer --taps, or check that slownesses are in s/km",
               rows, MOST_ROWS);
    b->rows = (int64_t)rows;
    b->nodes = b->rows / (2 * b->waves->count);
    const int64_t most_own = sb_ceil_div(b->filter.channels, sb_ranks(context));
    SB_TRY(sb_require_memory(context, "holding the constraints",
                             8 * b->rows * (3 * b->rows + 2 * (most_own + taps))));
    b->lagged = SB_NEW(pool, taps * b->nodes, double complex);
    b->vectors = SB_NEW(pool, b->rows / 2 * own, double complex);
    b->wanted = SB_NEW(pool, b->rows / 2, double complex);
    b->modes = SB_NEW(pool, b->rows * b->rows, double);
    b->values = SB_NEW(pool, b->rows, double);
    b->spectra = SB_NEW(pool, own * b->nodes, double complex);
    b->responses = SB_NEW(pool, b->rows / 2, double complex);
    SB_TRY(sb_agree(context, pool->status));
    sample_band(b);
    SB_TRY(find_modes(b));
    return require_enough_taps(b);
}
