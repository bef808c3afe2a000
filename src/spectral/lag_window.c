/* The covariances of all pairs would outweigh the matrices, so they are measured for a few rows at
 * a time, up to the diagonal. The ranks exchange those rows' spectra, and keep their own bins. */
#include "spectral/lag_window.h"

#include "core/log.h"
#include "numeric/fft.h"
#include "record/aligned.h"
#include "spectral/covariances.h"

#include <math.h>
#include <string.h>

enum { MOST_ROWS = 64 };

typedef struct {
    const sb_noise *noise;
    sb_source *whitened;
    int64_t *channels;      /* 0, 1, 2, ... */
    int64_t rows;           /* at a time, over all ranks */
    int64_t spectrum_bytes; /* of those rows */
} lag_window;

/* Lags that differ by the transform's length have the same phases at its bins. */
static void transform_pair(const sb_fft *fft, const double *covariance)
{
    const int64_t length = fft->length;
    double *folded = fft->samples;
    memset(folded, 0, (size_t)length * sizeof *folded);
    for (int64_t lag = -length; lag <= length; lag++)
        folded[(lag + length) % length] +=
            covariance[lag] * (1 - fabs((double)lag) / (double)(length + 1));
    sb_fft_forward(fft);
}

/* `spectra` is [row][bin of the batch][column]. */
static void transform_rows(const sb_fft *fft, const sb_covariances *r, sb_range bins, double scale,
                           double complex *spectra)
{
    const double complex *spectrum = fft->spectrum;
    for (int64_t row = 0; row < r->rows.count; row++)
        for (int64_t k = 0; k < r->columns; k++) {
            transform_pair(fft, sb_covariance(r, row, k));
            for (int64_t bin = 0; bin < bins.count; bin++)
                spectra[((r->rows.first + row) * bins.count + bin) * r->columns + k] =
                    scale * conj(spectrum[bins.first + bin]);
        }
}

static void set_rows(const sb_matrices *matrices, int part, sb_range rows, double complex *spectra)
{
    const sb_noise *noise = ((const lag_window *)matrices->estimator->state)->noise;
    const int64_t columns = sb_end(rows);
    for (int64_t own = 0; own < matrices->own_slots.count; own++)
        for (int64_t i = 0, j = rows.first; i < rows.count; i++, j++) {
            const int64_t bin = sb_own_bin(matrices, own);
            double complex *row =
                spectra + (i * matrices->bins.count + bin - matrices->bins.first) * columns;
            for (int64_t k = 0; k <= j && noise->scales; k++)
                row[k] *= sb_channel_scale(noise, j, bin) * sb_channel_scale(noise, k, bin);
            sb_matrix_set_row(sb_bin_matrix(matrices, own, part), j, row);
        }
}

/* The straddling part is what the folds lack of the whole. */
static const sb_spans *part_samples(const sb_noise *noise, int part)
{
    return part == noise->folds || noise->folds == 1 ? &noise->usable : &noise->fold[part];
}

static double part_snapshots(const sb_noise *noise, int part)
{
    const double samples = (double)sb_spans_total(part_samples(noise, part));
    return fmax(round(1.5 * samples / (double)(noise->request.segment + 1)), 1);
}

static sb_status fill_rows(sb_context *context, const sb_matrices *matrices, sb_range rows)
{
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_MATRICES);
    const sb_estimator *estimator = matrices->estimator;
    const lag_window *state = estimator->state;
    const int64_t segment = state->noise->request.segment, columns = sb_end(rows);
    const int64_t row_values = matrices->bins.count * columns, values = rows.count * row_values;
    sb_source *x, *y;
    sb_fft fft;
    double complex *spectra = SB_NEW(&pool, values, double complex);
    double complex *folds = SB_NEW(&pool, estimator->straddling ? values : 0, double complex);
    SB_TRY(sb_agree(context, sb_fft_create(&pool, SB_DOUBLE, segment, &fft)));
    SB_TRY(sb_agree(context, sb_source_select(&pool, state->whitened, state->channels + rows.first,
                                              rows.count, &x)));
    SB_TRY(
        sb_agree(context, sb_source_select(&pool, state->whitened, state->channels, columns, &y)));
    sb_covariances r = {rows.count, columns, .lags = sb_lags_of(segment + 1),
                        .precision = matrices->precision,
                        .most_bytes = estimator->bytes - state->spectrum_bytes};
    SB_TRY(sb_covariances_create(&pool, &r));
    for (int part = 0; part < sb_estimator_parts(estimator); part++) {
        SB_TRY(sb_measure_covariances(context, x, y, part_samples(state->noise, part), &r));
        transform_rows(&fft, &r, matrices->bins,
                       2 * part_snapshots(state->noise, part) / x->sample_rate_hz, spectra);
        sb_gather_shares(context, spectra, rows.count, row_values * (int64_t)sizeof *spectra);
        for (int64_t i = 0; i < values && estimator->straddling; i++)
            if (part < estimator->folds)
                folds[i] += spectra[i];
            else
                spectra[i] -= folds[i];
        set_rows(matrices, part, rows, spectra);
    }
    return SB_OK;
}

static sb_status fill(sb_context *context, const sb_estimator *estimator,
                      const sb_matrices *matrices)
{
    const int64_t rows = ((const lag_window *)estimator->state)->rows;
    for (int64_t first = 0; first < estimator->channels; first += rows)
        SB_TRY(fill_rows(context, matrices,
                         sb_between(first, sb_min(first + rows, estimator->channels))));
    return SB_OK;
}

static sb_covariances some_rows(int64_t rows, int64_t channels, int64_t segment,
                                sb_precision precision)
{
    return (sb_covariances){rows, channels, .lags = sb_lags_of(segment + 1), precision};
}

/* Half of the memory goes to the rows, and the rest to transforming many blocks at once. */
static lag_window plan_rows(const sb_estimator *sizes, sb_precision precision, int ranks,
                            int64_t bytes)
{
    const int64_t channels = sizes->channels;
    const sb_covariances one = some_rows(ranks, channels, 2 * (sizes->bins - 1), precision);
    const int64_t spectra =
        (1 + sizes->straddling) * channels * sizes->bins * (int64_t)sizeof(double complex);
    const sb_covariances none = some_rows(0, channels, 2 * (sizes->bins - 1), precision);
    const int64_t least = sb_correlating_bytes(ranks, &none);
    const int64_t row_bytes = sb_correlating_bytes(ranks, &one) - least + ranks * spectra;
    const int64_t each = sb_clamp((bytes - least) / 2 / row_bytes, 1, MOST_ROWS);
    const int64_t rows = sb_min(each * ranks, channels);
    return (lag_window){.rows = rows, .spectrum_bytes = rows * spectra};
}

/* Every set of rows reads and transforms all the channels up to its last, for each fold and for the
 * whole. Each pair of channels is then transformed to lags and back. */
static void count_cost(sb_correlating_plan plan, int64_t samples, int64_t rows,
                       sb_precision precision, int ranks, sb_estimator *sizes)
{
    const double k = (double)sizes->channels, length = (double)plan.length;
    const double passes = 1 + sizes->straddling, blocks = passes * (double)plan.blocks;
    const double columns = k * (double)(sb_ceil_div(sizes->channels, rows) + 1) / 2;
    const double pairs = k * (k + (double)rows) / 2, parts = sb_estimator_parts(sizes);
    const double transform = 2.5 * length * log2(length);
    sizes->batch_cost.samples_read = (k + columns) * passes * (double)samples;
    sizes->batch_cost.transform_operations =
        ((k + columns) * blocks + 1.25 * pairs * parts) * transform;
    sizes->batch_cost.product_operations = 4 * pairs * length * blocks;
    sizes->batch_cost.bytes_sent =
        (ranks - 1) * (columns * blocks * length * (double)sb_real_bytes(precision) +
                       16 * pairs * parts * (double)sizes->bins);
}

sb_estimator sb_lag_window_sizes(int64_t channels, sb_precision precision, const sb_noise *noise,
                                 int ranks, int64_t bytes)
{
    const int64_t segment = noise->request.segment;
    const int64_t samples = segment + sb_max(noise->snapshots - 1, 0) * noise->request.hop;
    sb_estimator sizes = {channels, segment / 2 + 1, noise->folds, noise->folds > 1};
    const lag_window state = plan_rows(&sizes, precision, ranks, bytes);
    const sb_covariances r = some_rows(state.rows, channels, segment, precision);
    const sb_correlating_plan plan =
        sb_plan_correlating(ranks, &r, samples, bytes - state.spectrum_bytes);
    sizes.bytes = state.spectrum_bytes + plan.bytes;
    count_cost(plan, samples, state.rows, precision, ranks, &sizes);
    return sizes;
}

sb_status sb_lag_window_estimator(sb_pool *pool, const sb_noise *noise, sb_numbers whitening,
                                  int64_t bytes, sb_estimator *estimator)
{
    const sb_record *record = &noise->request.screening->record;
    const int64_t channels = record->source->channel_count, *shifts = noise->request.shifts;
    lag_window *state = SB_NEW(pool, 1, lag_window);
    int64_t *indices = SB_NEW(pool, channels, int64_t);
    double *delay_s = SB_NEW(pool, channels, double);
    SB_TRY(pool->status);
    for (int64_t k = 0; k < channels; k++) {
        indices[k] = k;
        delay_s[k] = shifts ? (double)shifts[k] / record->source->sample_rate_hz : 0;
    }
    *estimator =
        sb_lag_window_sizes(channels, record->precision, noise, sb_ranks(pool->context), bytes);
    *state = plan_rows(estimator, record->precision, sb_ranks(pool->context), bytes);
    state->noise = noise;
    state->channels = indices;
    estimator->fill = fill;
    estimator->state = state;
    estimator->independent = part_snapshots(noise, noise->folds);
    for (int part = 0; part < sb_estimator_parts(estimator); part++)
        estimator->snapshots[part] = part_snapshots(noise, part);
    for (int fold = 0; fold < estimator->folds && estimator->straddling; fold++)
        estimator->snapshots[estimator->folds] -= estimator->snapshots[fold];
    sb_range whole;
    return sb_align_record(pool, record, delay_s, whitening, &state->whitened, &whole);
}
