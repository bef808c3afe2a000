#include "parallel/fft_2d.h"

#include "numeric/real.h"
#include "parallel/communicator.h"
#include "parallel/team.h"

#include <fftw3-mpi.h>

static void destroy(void *plan) { SB_FFTW(destroy_plan)(plan); }

static sb_status plan_alone(sb_pool *pool, sb_fft_2d *sheet)
{
    const int rows = (int)sheet->rows, samples = (int)sheet->samples;
    void *values = sheet->values = SB_NEW(pool, sb_complex, sheet->rows * sheet->bins);
    SB_TRY(pool->status);
    sheet->forward = SB_FFTW(plan_dft_r2c_2d)(rows, samples, values, values, FFTW_ESTIMATE);
    sheet->inverse = SB_FFTW(plan_dft_c2r_2d)(rows, samples, values, values, FFTW_ESTIMATE);
    return SB_OK;
}

/* The transform is left transposed, which saves an exchange each way. */
static sb_status plan_together(sb_pool *pool, sb_fft_2d *sheet)
{
    MPI_Comm communicator = sb_communicator(pool->context);
    ptrdiff_t rows, first_row, bins, first_bin;
    SB_FFTW(mpi_init)();
    const ptrdiff_t count = SB_FFTW(mpi_local_size_2d_transposed)(
        sheet->rows, sheet->bins, communicator, &rows, &first_row, &bins, &first_bin);
    sheet->own_rows = (sb_range){first_row, rows};
    sheet->own_bins = (sb_range){first_bin, bins};
    sheet->row_stride = 1;
    sheet->bin_stride = sheet->rows;
    void *values = sheet->values = SB_NEW(pool, sb_complex, count);
    SB_TRY(sb_agree(pool->context, pool->status));
    sheet->forward =
        SB_FFTW(mpi_plan_dft_r2c_2d)(sheet->rows, sheet->samples, values, values, communicator,
                                     FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_OUT);
    sheet->inverse =
        SB_FFTW(mpi_plan_dft_c2r_2d)(sheet->rows, sheet->samples, values, values, communicator,
                                     FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_IN);
    return SB_OK;
}

sb_status SB_GENERIC(sb_fft_2d_plan)(sb_pool *pool, sb_fft_2d *sheet)
{
    SB_TRY(sb_ranks(pool->context) == 1 ? plan_alone(pool, sheet) : plan_together(pool, sheet));
    sb_defer(pool, destroy, sheet->forward);
    sb_defer(pool, destroy, sheet->inverse);
    if (!sheet->forward || !sheet->inverse)
        return SB_FAIL(pool->context, SB_FAILED, "FFTW cannot plan a transform of %lld by %lld",
                       (long long)sheet->rows, (long long)sheet->samples);
    return pool->status;
}

void SB_GENERIC(sb_fft_2d_run)(const sb_fft_2d *sheet, const void *spectrum)
{
    SB_FFTW(execute)(sheet->forward);
    if (!spectrum)
        return;
    sb_complex *values = sheet->values;
    for (int64_t i = 0; i < sheet->own_bins.count * sheet->rows; i++)
        values[i] *= ((const sb_complex *)spectrum)[i];
    SB_FFTW(execute)(sheet->inverse);
}
