/* Every kernel against sums written out in double precision, in the precision of numeric/real.h.
 *
 * The AVX-512 kernels are also compiled here, 512 bits wide but for no particular instruction set,
 * so that their logic is checked on any processor. */
#pragma GCC diagnostic ignored "-Wpsabi"
#define SB_VECTOR_BYTES 64
#define SB_HAS_PAIR_PRODUCTS true
#include "numeric/kernels/hermitian_table.h"
#include "numeric/kernels/lane_stft.h"

#include "check.h"
#include "linalg/matrix.h"
#include "numeric/vector.h"

#include <float.h>
#include <string.h>

#define EPSILON (SB_PRECISION == SB_SINGLE ? FLT_EPSILON : DBL_EPSILON)

typedef struct {
    int64_t order, snapshots, vectors;
} shape;

/* Either side of the sizes of vectors, tiles, panels and batches. */
static const shape SHAPES[] = {{1, 1, 1},    {2, 5, 3},    {4, 300, 2},  {7, 3, 1},
                               {16, 32, 16}, {17, 1, 7},   {18, 601, 1}, {33, 47, 70},
                               {48, 8, 4},   {63, 130, 2}, {101, 9, 9},  {211, 15, 3}};

typedef struct {
    shape size;
    sb_precision precision;
    double tolerance;
    sb_matrix *matrix;
    double complex *plain; /* the same matrix, by rows */
    double complex *vectors, *results;
} problem;

static double complex *random_values(sb_pool *pool, int64_t count)
{
    uint64_t seed = count;
    double complex *values = SB_NEW(pool, count, double complex);
    for (int64_t i = 0; i < count; i++) {
        const double real = next_random(&seed);
        values[i] = real + I * next_random(&seed);
    }
    return values;
}

/* In two calls, so that the second must add to the first. */
static void add_snapshots(sb_pool *pool, const problem *p)
{
    const int64_t order = p->size.order, count = p->size.snapshots, stride = count + 3;
    const double complex *x = random_values(pool, order * stride);
    void *working = sb_allocate(pool, 2 * order * stride, sb_real_bytes(p->precision));
    sb_convert(2 * order * stride, SB_DOUBLE, x, p->precision, working);
    const int64_t first = count / 8;
    sb_matrix_update(p->matrix, (sb_snapshots){working, stride, {0, first}});
    sb_matrix_update(p->matrix, (sb_snapshots){working, stride, sb_between(first, count)});
    for (int64_t j = 0; j < order; j++)
        for (int64_t k = 0; k < order; k++)
            for (int64_t n = 0; n < count; n++)
                p->plain[j * order + k] += conj(x[j * stride + n]) * x[k * stride + n];
}

static problem pose(sb_pool *pool, const sb_hermitian_kernel *kernel, shape size)
{
    problem p = {.size = size,
                 .precision = kernel->precision,
                 .tolerance = (kernel->precision == SB_SINGLE ? 1e-6 : 2e-15) *
                              (double)(size.order + size.snapshots),
                 .matrix = sb_matrix_create_with(pool, kernel, size.order, 1),
                 .plain = SB_NEW(pool, size.order * size.order, double complex),
                 .vectors = random_values(pool, size.order * size.vectors),
                 .results = SB_NEW(pool, size.order * size.vectors, double complex)};
    assert_ok(pool->context, pool->status);
    add_snapshots(pool, &p);
    return p;
}

static void check_rows(const problem *p)
{
    const int64_t order = p->size.order;
    double trace = 0;
    for (int64_t j = 0; j < order; j++) {
        sb_matrix_rows(p->matrix, (sb_range){j, 1}, p->results);
        for (int64_t k = 0; k < order; k++)
            assert_near(cabs(p->results[k] - p->plain[j * order + k]), 0, p->tolerance);
        trace += creal(p->plain[j * order + j]);
    }
    assert_near(sb_matrix_mean_diagonal(p->matrix), trace / (double)order, p->tolerance);
}

/* That out = (M + shift I) in. */
static void check_product(const problem *p, double shift, const double complex *in,
                          const double complex *out)
{
    const int64_t order = p->size.order;
    for (int64_t v = 0; v < p->size.vectors; v++)
        for (int64_t j = 0; j < order; j++) {
            double complex sum = shift * in[v * order + j];
            for (int64_t k = 0; k < order; k++)
                sum += p->plain[j * order + k] * in[v * order + k];
            assert_near(cabs(out[v * order + j] - sum), 0, 4 * p->tolerance);
        }
}

static void check_multiply(const problem *p)
{
    sb_matrix_multiply(p->matrix, p->size.vectors, p->vectors, p->results);
    check_product(p, 0, p->vectors, p->results);
}

static void check_solve(const problem *p)
{
    const double shift = 2;
    memcpy(p->results, p->vectors, p->size.order * p->size.vectors * sizeof *p->results);
    assert_true(sb_matrix_factor(p->matrix, shift));
    sb_matrix_solve(p->matrix, p->size.vectors, p->results);
    check_product(p, shift, p->results, p->vectors);
}

static void set_rows(const problem *p)
{
    for (int64_t j = 0; j < p->size.order; j++)
        sb_matrix_set_row(p->matrix, j, p->plain + j * p->size.order);
}

static void check_refusals(const problem *p)
{
    const int64_t last = p->size.order - 1;
    p->plain[last * p->size.order + last] = -3;
    set_rows(p);
    assert_false(sb_matrix_factor(p->matrix, 2));
    p->plain[last * p->size.order + last] = 1e6;
    p->plain[last * p->size.order] = NAN;
    set_rows(p);
    assert_false(sb_matrix_factor(p->matrix, 2));
}

/* Channels of very different sizes. One is silent, and one has all its power in one snapshot. */
static void check_rounding(sb_context *context, const sb_hermitian_kernel *kernel, shape size)
{
    SB_POOL(pool, context);
    const int64_t order = size.order, count = size.snapshots;
    double complex *x = random_values(&pool, order * count);
    double complex *row = SB_NEW(&pool, order, double complex);
    double *norms = SB_NEW(&pool, order, double);
    sb_complex *working = SB_NEW(&pool, order * count, sb_complex);
    sb_matrix *matrix = sb_matrix_create_with(&pool, kernel, order, 1);
    x[0] = 1e4 * (1 - I);
    for (int64_t i = 0; i < order * count; i++) {
        working[i] =
            (sb_complex)(x[i] *= i / count == 3 ? 0 : pow(100, (double)(i / count % 7 - 3)));
        norms[i / count] = hypot(norms[i / count], cabs(x[i]));
    }
    const sb_snapshots snapshots = {working, count, {0, count}, .may_round = true};
    sb_matrix_update(matrix, snapshots);
    for (int64_t j = 0; j < order; j++) {
        sb_matrix_rows(matrix, (sb_range){j, 1}, row);
        for (int64_t k = 0; k < order; k++) {
            for (int64_t n = 0; n < count; n++)
                row[k] -= conj(x[j * count + n]) * x[k * count + n];
            assert_near(cabs(row[k]), 0,
                        (SB_PRECISION == SB_SINGLE ? 1e-4 : 1e-13) * norms[j] * norms[k]);
        }
    }
    working[0] = NAN;
    sb_matrix_update(matrix, snapshots);
    assert_false(sb_matrix_factor(matrix, 1));
}

static void check_kernel(sb_context *context, const sb_hermitian_kernel *kernel)
{
    for (int s = 0; s < SB_COUNT(SHAPES); s++) {
        SB_POOL(pool, context);
        const problem p = pose(&pool, kernel, SHAPES[s]);
        check_rows(&p);
        check_multiply(&p);
        check_solve(&p);
        set_rows(&p);
        check_rows(&p);
        check_multiply(&p);
        check_refusals(&p);
        check_rounding(context, kernel, SHAPES[s]);
    }
}

static void hermitian_kernels_equal_plain_sums(void **state)
{
    for (sb_simd simd = SB_SIMD_NONE; simd <= sb_simd_in_use(); simd++)
        check_kernel(*state, sb_hermitian_kernel_for(simd, SB_PRECISION));
    check_kernel(*state, &(sb_hermitian_kernel)HERMITIAN_KERNEL("portable"));
}

/* Each bin of one of `count` overlapping segments, in turn; what lies between bins must be left
 * alone. */
static double uneven_taper(int64_t t, int64_t count, double share)
{
    return sin((double)(t * t + count) + share);
}

static void check_spectra(sb_pool *pool, const sb_stft *plan, const double *window, int64_t count)
{
    const int64_t length = plan->shape.length, bins = length / 2 + 1, stride = count + 1;
    const double *series = (double *)random_values(pool, length + 2 * count);
    sb_real *working = SB_NEW(pool, length + 3 * count, sb_real);
    sb_complex *spectra = SB_NEW(pool, bins * stride, sb_complex);
    int64_t *starts = SB_NEW(pool, count, int64_t);
    sb_convert(length + 3 * count, SB_DOUBLE, series, SB_PRECISION, working);
    for (int64_t s = 0; s < count; s++)
        starts[s] = 3 * s + s % 2;
    sb_stft_transform(plan, working, starts, count, spectra, stride);
    for (int64_t bin = 0; bin < bins; bin++) {
        const int64_t s = bin % count;
        const double complex step = cexp(-2 * I * M_PI * (double)bin / (double)length);
        double complex sum = 0;
        for (int64_t t = length - 1; t >= 0; t--)
            sum = sum * step + window[t] * series[starts[s] + t];
        assert_near(cabs(spectra[bin * stride + s] - sum), 0, (EPSILON + 1e-14) * (double)length);
        assert_true(spectra[bin * stride + count] == 0);
    }
}

static void stft_kernels_equal_plain_sums(void **state)
{
    static const int64_t cases[][2] = {{2, 3},   {15, 2},   {16, 1},   {32, 16}, {64, 7},
                                       {100, 5}, {128, 33}, {256, 19}, {1024, 9}};
    for (int c = 0; c < SB_COUNT(cases); c++)
        for (sb_simd simd = SB_SIMD_NONE; simd <= sb_simd_in_use(); simd++) {
            SB_POOL(pool, *state);
            double *window = SB_NEW(&pool, cases[c][0], double);
            for (int64_t t = 0; t < cases[c][0]; t++)
                window[t] = uneven_taper(t, cases[c][0], 0.5);
            const sb_stft_shape segment = {SB_PRECISION, cases[c][0], uneven_taper, 0.5,
                                           .simd = simd};
            sb_stft plan;
            assert_ok(*state, sb_stft_create(&pool, segment, &plan));
            check_spectra(&pool, &plan, window, cases[c][1]);
            if (plan.lanes) {
                plan.kernel = transform_segments;
                check_spectra(&pool, &plan, window, cases[c][1]);
            }
        }
}

static int check_kernels(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hermitian_kernels_equal_plain_sums),
        cmocka_unit_test(stft_kernels_equal_plain_sums),
    };
    return cmocka_run_group_tests(tests, create_context, destroy_context);
}
