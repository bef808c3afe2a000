#include "linalg/matrix.h"

#include "linalg/back_end.h"

#include <cblas.h>
#include <float.h>
#include <string.h>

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

static bool is_shared(const sb_grid *grid) { return grid && sb_grid_size(grid) > 1; }

static int64_t shared_reals(const sb_grid *grid, int64_t order)
{
    const int64_t rows = sb_cycle_count(sb_grid_row_cycle(grid, order), order, 0);
    return sb_round_up(2 * rows * sb_cycle_count(sb_grid_column_cycle(grid, order), order, 0), 16);
}

int64_t sb_matrix_bytes(const sb_grid *grid, sb_precision precision, int64_t order, int64_t count)
{
    const sb_hermitian_kernel *kernel = best_kernel(precision, order);
    const int64_t real = sb_real_bytes(precision);
    if (!is_shared(grid))
        return (count * kernel->reals(order) + kernel->work_reals(order)) * real;
    /* An update holds three panels, and a factorisation takes three as wide as a block. */
    const int64_t panels = 3 * (SB_PBLAS_PANEL + sb_grid_row_cycle(grid, order).block) *
                           sb_ceil_div(order, sb_min(grid->rows, grid->columns));
    const int64_t vectors = (5 * order + SB_LARGEST_BLOCK) * SB_GRID_VECTORS;
    return (count * shared_reals(grid, order) + 2 * (vectors + panels)) * real;
}

const char *sb_matrix_back_end(const sb_grid *grid, sb_precision precision, int64_t order)
{
    return is_shared(grid) ? "ScaLAPACK" : best_kernel(precision, order)->name;
}

static int64_t value_bytes(const sb_matrix *m)
{
    return sb_product(m->reals, sb_real_bytes(m->kernel->precision));
}

/* A rank that holds no matrix still gets one without values, to serve as a model. */
sb_matrix *sb_matrix_create_like(sb_pool *pool, const sb_matrix *model, int64_t count)
{
    sb_matrix *matrices = SB_NEW(pool, sb_max(count, 1), sb_matrix);
    char *values = pool->status == SB_OK ? sb_allocate(pool, count, value_bytes(model)) : NULL;
    for (int64_t i = 0; values && i < sb_max(count, 1); i++) {
        matrices[i] = *model;
        matrices[i].values = values + i * value_bytes(model);
    }
    return values ? matrices : NULL;
}

sb_matrix *sb_matrix_create_with(sb_pool *pool, const sb_hermitian_kernel *kernel, int64_t order,
                                 int64_t count)
{
    void *work = sb_allocate(pool, kernel->work_reals(order), sb_real_bytes(kernel->precision));
    const sb_matrix model = {kernel, NULL, order, kernel->reals(order), work};
    return sb_matrix_create_like(pool, &model, count);
}

sb_matrix *sb_matrix_create(sb_pool *pool, const sb_grid *grid, sb_precision precision,
                            int64_t order, int64_t count)
{
    if (!is_shared(grid))
        return sb_matrix_create_with(pool, best_kernel(precision, order), order, count);
    sb_matrix model = {.grid = grid, .order = order, .reals = shared_reals(grid, order)};
    if (model.reals / 2 > INT32_MAX)
        pool->status = SB_FAIL(pool->context, SB_INVALID,
                               "ScaLAPACK cannot index a %dx%d grid's pieces of %lld channels: use "
                               "a larger --grid",
                               grid->rows, grid->columns, (long long)order);
    SB_IN_PRECISION(precision, sb_matrix_on_grid)(pool, &model);
    return sb_matrix_create_like(pool, &model, count);
}

sb_matrix *sb_matrix_at(sb_matrix *first, int64_t index) { return first + index; }
int64_t sb_matrix_order(const sb_matrix *matrix) { return matrix->order; }

double sb_matrix_epsilon(const sb_matrix *matrix)
{
    return matrix->kernel->precision == SB_SINGLE ? FLT_EPSILON : DBL_EPSILON;
}

sb_descriptor sb_matrix_descriptor(const sb_matrix *matrix)
{
    const int64_t block = sb_grid_row_cycle(matrix->grid, matrix->order).block;
    return sb_grid_describe(matrix->grid, matrix->order, matrix->order, block, block);
}

void sb_matrix_clear(sb_matrix *matrix) { memset(matrix->values, 0, value_bytes(matrix)); }

void sb_matrix_copy(const sb_matrix *from, sb_matrix *to)
{
    to->order = from->order;
    to->reals = from->reals;
    memcpy(to->values, from->values, value_bytes(from));
}

void sb_matrix_add(const sb_matrix *term, sb_matrix *sum)
{
    for (int64_t done = 0; done < sum->reals; done += SB_LARGEST_MESSAGE) {
        const int count = (int)sb_min(sum->reals - done, SB_LARGEST_MESSAGE);
        if (sum->kernel->precision == SB_SINGLE)
            cblas_saxpy(count, 1, (float *)term->values + done, 1, (float *)sum->values + done, 1);
        else
            cblas_daxpy(count, 1, (double *)term->values + done, 1, (double *)sum->values + done,
                        1);
    }
}

void sb_matrix_update(sb_matrix *matrix, sb_snapshots x)
{
    if (x.range.count > 0 && matrix->order > 0)
        matrix->kernel->update(matrix->order, matrix->work, matrix->values, x);
}

static double complex get(const sb_matrix *m, int64_t j, int64_t k)
{
    return m->kernel->get(m->order, m->work, m->values, j, k);
}

static void set(sb_matrix *m, int64_t j, int64_t k, double complex value)
{
    m->kernel->set(m->order, m->work, m->values, j, k, value);
}

/* Each rank of a grid has read its own elements, and zeros for the others'. */
static void gather(const sb_matrix *matrix, void *doubles, int64_t count)
{
    if (matrix->grid)
        sb_reduce_over(matrix->grid->communicator, doubles, count, MPI_DOUBLE, MPI_SUM);
}

void sb_matrix_set_row(sb_matrix *matrix, int64_t j, const double complex *row)
{
    for (int64_t k = 0; k <= j; k++)
        set(matrix, j, k, k < j ? row[k] : creal(row[k]));
}

void sb_matrix_rows(const sb_matrix *matrix, sb_range rows, double complex *values)
{
    const int64_t order = matrix->order;
    for (int64_t i = 0, j = rows.first; i < rows.count; i++, j++) {
        for (int64_t k = 0; k < order; k++)
            values[i * order + k] = k <= j ? get(matrix, j, k) : conj(get(matrix, k, j));
        values[i * order + j] = creal(values[i * order + j]);
    }
    gather(matrix, values, 2 * rows.count * order);
}

void sb_matrix_subdiagonal(const sb_matrix *matrix, int64_t depth, double *values)
{
    for (int64_t k = 0; k < matrix->order - depth; k++)
        values[k] = creal(get(matrix, k + depth, k));
    gather(matrix, values, matrix->order - depth);
}

void sb_matrix_diagonal(const sb_matrix *matrix, double *values)
{
    sb_matrix_subdiagonal(matrix, 0, values);
}

double sb_matrix_mean_diagonal(const sb_matrix *matrix)
{
    double sum = 0;
    for (int64_t j = 0; j < matrix->order; j++)
        sum += creal(get(matrix, j, j));
    gather(matrix, &sum, 1);
    return sum / (double)matrix->order;
}

void sb_matrix_multiply(const sb_matrix *matrix, int64_t count, const double complex *in,
                        double complex *out)
{
    if (matrix->order > 0)
        matrix->kernel->multiply(matrix->order, matrix->work, matrix->values, count, in, out);
}

bool sb_matrix_factor(sb_matrix *matrix, double shift)
{
    for (int64_t j = 0; j < matrix->order; j++)
        set(matrix, j, j, creal(get(matrix, j, j)) + shift);
    return matrix->order == 0 ||
           matrix->kernel->factor(matrix->order, matrix->work, matrix->values);
}

void sb_matrix_solve(const sb_matrix *factor, int64_t count, double complex *vectors)
{
    if (factor->order > 0)
        factor->kernel->solve(factor->order, factor->work, factor->values, count, vectors);
}
