#include "results/spectra_file.h"

#include "core/log.h"
#include "formats/format.h"
#include "formats/record_file.h"
#include "parallel/stop.h"

#include <math.h>
#include <string.h>

static const char MATRICES[] = "/spectra/matrices";
enum { ROWS_AT_ONCE = 64, MOST_BINS = 1 << 20 };

static sb_status check_frequencies(const sb_hdf5 *file, int64_t bins, double rate)
{
    SB_POOL(pool, file->context);
    const sb_range all = {0, bins};
    double *hz;
    SB_TRY(sb_hdf5_load(&pool, file, "/spectra/frequency_hz", 1, &all, SB_FLOAT64, &hz));
    for (int64_t bin = 0; bin < bins; bin++)
        SB_REQUIRE(file->context,
                   fabs(hz[bin] - rate / 2 * (double)bin / (double)(bins - 1)) <= 1e-6 * rate,
                   "%s has frequencies from %g to %g Hz, and the record needs even steps from 0 to "
                   "%g Hz: estimate them at the record's rate, or give --rate",
                   file->path, hz[0], hz[bins - 1], rate / 2);
    return SB_OK;
}

sb_status sb_spectra_file_open(sb_pool *pool, const char *path, double sample_rate_hz,
                               sb_spectra_file *stored)
{
    const sb_hdf5 *file = &stored->file;
    int64_t shape[3];
    SB_TRY(sb_hdf5_open(pool, path, &stored->file));
    SB_REQUIRE(pool->context, sb_hdf5_has(file, MATRICES),
               "%s holds no spectral matrices: give a file that seisbeam spectra wrote", path);
    SB_TRY(sb_hdf5_shape(file, MATRICES, 3, shape));
    SB_REQUIRE(pool->context,
               shape[0] > 1 && shape[0] <= MOST_BINS && shape[1] == shape[2] && shape[1] > 0 &&
                   shape[1] <= SB_MOST_CHANNELS,
               "%s: %s should be a square matrix for each of several frequencies", path, MATRICES);
    SB_TRY(check_frequencies(file, shape[0], sample_rate_hz));
    stored->sizes =
        (sb_estimator){shape[1],
                       shape[0],
                       .folds = 1,
                       .snapshots = {1},
                       .independent = INFINITY,
                       .bytes = (ROWS_AT_ONCE + 2) * shape[1] * (int64_t)sizeof(double complex)};
    SB_TRY(
        sb_hdf5_any_number(file, "/spectra", "independent_snapshots", &stored->sizes.independent));
    return sb_read_channel_ids(pool, file, shape[1], &stored->array);
}

typedef struct {
    const sb_spectra_file *stored;
    double gain;
    int64_t *stored_at; /* each of the source's channels in the file */
    int64_t *taken_as;  /* each of the file's in the source, or -1 */
    double complex *rows, *row;
} selection;

/* The file has the mean of X_j conj(X_k), which is the conjugate of a matrix's element. */
static sb_status take_row(const selection *s, const double complex *stored, int64_t j,
                          sb_matrix *matrix)
{
    for (int64_t k = 0; k <= j; k++) {
        s->row[k] = s->gain * s->gain * conj(stored[s->stored_at[k]]);
        SB_REQUIRE(s->stored->file.context, isfinite(creal(s->row[k]) + cimag(s->row[k])),
                   "%s: %s holds a value that is not finite", s->stored->file.path, MATRICES);
    }
    SB_REQUIRE(s->stored->file.context, creal(s->row[j]) >= 0, "%s: %s holds a negative power",
               s->stored->file.path, MATRICES);
    sb_matrix_set_row(matrix, j, s->row);
    return SB_OK;
}

static sb_status read_matrices(const selection *s, const sb_matrices *matrices)
{
    const sb_range all = {0, s->stored->sizes.channels};
    for (int64_t own = 0; own < matrices->own_slots.count; own++)
        for (int64_t first = 0; first < all.count; first += ROWS_AT_ONCE) {
            const sb_range rows = sb_overlap((sb_range){first, ROWS_AT_ONCE}, all);
            SB_TRY(sb_hdf5_read(&s->stored->file, MATRICES, 3,
                                (sb_range[]){{sb_own_bin(matrices, own), 1}, rows, all},
                                SB_COMPLEX128, s->rows));
            for (int64_t i = 0; i < rows.count; i++)
                if (s->taken_as[first + i] >= 0)
                    SB_TRY(take_row(s, s->rows + i * all.count, s->taken_as[first + i],
                                    sb_bin_matrix(matrices, own, 0)));
        }
    return SB_OK;
}

static sb_status fill(sb_context *context, const sb_estimator *estimator,
                      const sb_matrices *matrices)
{
    SB_TIMED(context, SB_STAGE_READ);
    return sb_agree_or_stop(context, read_matrices(estimator->state, matrices));
}

sb_status sb_stored_estimator(sb_pool *pool, const sb_spectra_file *stored, const sb_source *source,
                              double gain, sb_estimator *estimator)
{
    const int64_t count = source->channel_count, all = stored->sizes.channels;
    selection *s = SB_NEW(pool, 1, selection);
    int64_t *indices = SB_NEW(pool, count + all, int64_t);
    double complex *rows = SB_NEW(pool, ROWS_AT_ONCE * all + count, double complex);
    SB_TRY(pool->status);
    *s = (selection){stored, gain, indices, indices + count, rows, rows + ROWS_AT_ONCE * all};
    for (int64_t i = 0; i < all; i++)
        s->taken_as[i] = -1;
    for (int64_t k = 0; k < count; k++) {
        s->stored_at[k] =
            sb_find_channel(stored->array, source->channels[k].id, k ? s->stored_at[k - 1] : 0);
        SB_REQUIRE(pool->context, s->stored_at[k] >= 0,
                   "%s has no spectra of %s: leave it out with --channels", stored->file.path,
                   source->channels[k].id);
        s->taken_as[s->stored_at[k]] = k;
    }
    *estimator = stored->sizes;
    estimator->channels = count;
    estimator->fill = fill;
    estimator->state = s;
    return SB_OK;
}
