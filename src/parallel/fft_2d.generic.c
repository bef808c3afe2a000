#include "parallel/fft_2d.h"

#include "numeric/real.h"
#include "parallel/communicator.h"
#include "parallel/team.h"

#include <fftw3-mpi.h>

static void destroy(void *plan) { SB_FFTW(destroy_plan)(plan); }

static sb_status plan_alone(sb_pool *pool, sb_fft_2d *fft)
{
    const int rows = (int)fft->rows, samples = (int)fft->samples;
    void *values = fft->values = SB_NEW(pool, fft->rows * fft->bins, sb_complex);
    SB_TRY(pool->status);
    fft->forward = SB_FFTW(plan_dft_r2c_2d)(rows, samples, values, values, FFTW_ESTIMATE);
    fft->inverse = SB_FFTW(plan_dft_c2r_2d)(rows, samples, values, values, FFTW_ESTIMATE);
    return SB_OK;
}

/* The transform is left transposed, which saves an exchange each way. */
static sb_status plan_together(sb_pool *pool, sb_fft_2d *fft)
{
    MPI_Comm communicator = sb_communicator(pool->context);
    ptrdiff_t rows, first_row, bins, first_bin;
    SB_FFTW(mpi_init)();
    const ptrdiff_t count = SB_FFTW(mpi_local_size_2d_transposed)(
        fft->rows, fft->bins, communicator, &rows, &first_row, &bins, &first_bin);
    fft->own_rows = (sb_range){first_row, rows};
    fft->own_bins = (sb_range){first_bin, bins};
    fft->row_stride = 1;
    fft->bin_stride = fft->rows;
    void *values = fft->values = SB_NEW(pool, count, sb_complex);
    SB_TRY(sb_agree(pool->context, pool->status));
    fft->forward =
        SB_FFTW(mpi_plan_dft_r2c_2d)(fft->rows, fft->samples, values, values, communicator,
                                     FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_OUT);
    fft->inverse =
        SB_FFTW(mpi_plan_dft_c2r_2d)(fft->rows, fft->samples, values, values, communicator,
                                     FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_IN);
    return SB_OK;
}

sb_status SB_GENERIC(sb_fft_2d_plan)(sb_pool *pool, sb_fft_2d *fft)
{
    SB_TRY(sb_ranks(pool->context) == 1 ? plan_alone(pool, fft) : plan_together(pool, fft));
    sb_defer(pool, destroy, fft->forward);
    sb_defer(pool, destroy, fft->inverse);
    if (!fft->forward || !fft->inverse)
        return SB_FAIL(pool->context, SB_FAILED, "FFTW cannot plan a transform of %lld by %lld",
                       (long long)fft->rows, (long long)fft->samples);
    return pool->status;
}

void SB_GENERIC(sb_fft_2d_run)(const sb_fft_2d *fft, const void *spectrum)
{
    SB_FFTW(execute)(fft->forward);
    if (!spectrum)
        return;
    sb_complex *values = fft->values;
    for (int64_t i = 0; i < fft->own_bins.count * fft->rows; i++)
        values[i] *= ((const sb_complex *)spectrum)[i];
    SB_FFTW(execute)(fft->inverse);
}
