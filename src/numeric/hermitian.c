#include "numeric/hermitian.h"

#include "numeric/hermitian_kernel.h"

struct sb_hermitian {
    const sb_hermitian_kernel *kernel;
    int64_t order;
    void *work;
};

const sb_hermitian_kernel *sb_hermitian_kernel_for(sb_simd simd, sb_precision precision)
{
    static const sb_hermitian_kernel *const kernels[][2] = {
        [SB_SIMD_NONE] = {&sb_hermitian_blas_single, &sb_hermitian_blas_double},
#ifdef __x86_64__
        [SB_SIMD_AVX2] = {&sb_hermitian_avx2_single, &sb_hermitian_avx2_double},
        [SB_SIMD_AVX512] = {&sb_hermitian_avx512_single, &sb_hermitian_avx512_double},
#endif
    };
    return kernels[simd][precision == SB_DOUBLE];
}

/* A small matrix is mostly diagonal blocks and padding, and there the BLAS is as quick. */
static const sb_hermitian_kernel *best_kernel(sb_precision precision, int64_t order)
{
    const sb_simd worthwhile = order < 32   ? SB_SIMD_NONE
                               : order < 96 ? SB_SIMD_AVX2
                                            : SB_SIMD_AVX512;
    return sb_hermitian_kernel_for((sb_simd)sb_min(worthwhile, sb_simd_in_use()), precision);
}

int64_t sb_hermitian_reals(sb_precision precision, int64_t order)
{
    return best_kernel(precision, order)->reals(order);
}

int64_t sb_hermitian_work_bytes(sb_precision precision, int64_t order)
{
    return sb_product(best_kernel(precision, order)->work_reals(order), sb_real_bytes(precision));
}

sb_status sb_hermitian_create_with(sb_pool *pool, const sb_hermitian_kernel *kernel, int64_t order,
                                   sb_hermitian **algebra)
{
    void *work = sb_allocate(pool, kernel->work_reals(order), sb_real_bytes(kernel->precision));
    *algebra = SB_NEW(pool, sb_hermitian, 1);
    SB_TRY(pool->status);
    **algebra = (sb_hermitian){kernel, order, work};
    return SB_OK;
}

sb_status sb_hermitian_create(sb_pool *pool, sb_precision precision, int64_t order,
                              sb_hermitian **algebra)
{
    return sb_hermitian_create_with(pool, best_kernel(precision, order), order, algebra);
}

const char *sb_hermitian_kernels(sb_precision precision, int64_t order)
{
    return best_kernel(precision, order)->name;
}

void sb_hermitian_update(sb_hermitian *algebra, void *matrix, const void *x, int64_t count,
                         int64_t stride)
{
    if (count > 0 && algebra->order > 0)
        algebra->kernel->update(algebra->order, algebra->work, matrix, x, count, stride);
}

static double diagonal(const sb_hermitian *algebra, const void *matrix, int64_t j)
{
    return creal(algebra->kernel->get(algebra->order, matrix, j, j));
}

double sb_hermitian_trace(const sb_hermitian *algebra, const void *matrix)
{
    double sum = 0;
    for (int64_t j = 0; j < algebra->order; j++)
        sum += diagonal(algebra, matrix, j);
    return sum;
}

void sb_hermitian_multiply(sb_hermitian *algebra, const void *matrix, int64_t count,
                           const double complex *in, double complex *out)
{
    if (algebra->order > 0)
        algebra->kernel->multiply(algebra->order, algebra->work, matrix, count, in, out);
}

bool sb_hermitian_factor(sb_hermitian *algebra, void *matrix, double shift)
{
    for (int64_t j = 0; j < algebra->order; j++)
        algebra->kernel->set(algebra->order, matrix, j, j, diagonal(algebra, matrix, j) + shift);
    return algebra->order == 0 || algebra->kernel->factor(algebra->order, algebra->work, matrix);
}

void sb_hermitian_solve(sb_hermitian *algebra, const void *factor, int64_t count,
                        double complex *vectors)
{
    if (algebra->order > 0)
        algebra->kernel->solve(algebra->order, algebra->work, factor, count, vectors);
}

void sb_hermitian_get_row(const sb_hermitian *algebra, const void *matrix, int64_t j,
                          double complex *row)
{
    for (int64_t k = 0; k < j; k++)
        row[k] = algebra->kernel->get(algebra->order, matrix, j, k);
    row[j] = diagonal(algebra, matrix, j);
    for (int64_t k = j + 1; k < algebra->order; k++)
        row[k] = conj(algebra->kernel->get(algebra->order, matrix, k, j));
}

void sb_hermitian_set_row(const sb_hermitian *algebra, void *matrix, int64_t j,
                          const double complex *row)
{
    for (int64_t k = 0; k <= j; k++)
        algebra->kernel->set(algebra->order, matrix, j, k, k < j ? row[k] : creal(row[k]));
}
