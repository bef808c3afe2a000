/* Hermitian matrices through BLAS and LAPACK: the plain kernel, and the fallback.
 * A matrix is a column-major square, of which the upper triangle is used. */
#include "numeric/hermitian.h"

#include "numeric/real.h"
#include "numeric/vector.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#define BLAS(name) SB_COMPLEX_ROUTINE(cblas_, name)
#define LAPACK(name) SB_COMPLEX_ROUTINE(LAPACKE_, name##_work)

enum { BATCH = 64 }; /* vectors converted to the working precision at once */

static int64_t reals(int64_t order)
{
    return sb_product(16, sb_ceil_div(sb_product(order, order), 8));
}
static int64_t work_reals(int64_t order) { return sb_product(order, 4 * BATCH); }

static double complex get(int64_t order, const void *work, const void *matrix, int64_t j, int64_t k)
{
    (void)work;
    return conj(((const sb_complex *)matrix)[j * order + k]);
}

static void set(int64_t order, const void *work, void *matrix, int64_t j, int64_t k,
                double complex value)
{
    (void)work;
    ((sb_complex *)matrix)[j * order + k] = (sb_complex)conj(value);
}

static void update(int64_t order, void *work, void *matrix, sb_snapshots x)
{
    (void)work;
    BLAS(herk)
    (CblasColMajor, CblasUpper, CblasConjTrans, (int)order, (int)x.range.count, 1,
     (const sb_complex *)x.values + x.range.first, (int)x.stride, 1, matrix, (int)order);
}

static void multiply(int64_t order, void *work, const void *matrix, int64_t count,
                     const double complex *in, double complex *out)
{
    const sb_complex one = 1, zero = 0;
    sb_complex *from = work, *to = from + BATCH * order;
    const int n = (int)order;
    for (int64_t first = 0; first < count; first += BATCH) {
        const int batch = (int)sb_min(BATCH, count - first);
        sb_convert(2 * order * batch, SB_DOUBLE, in + first * order, SB_PRECISION, from);
        if (batch == 1)
            BLAS(hemv)(CblasColMajor, CblasUpper, n, &one, matrix, n, from, 1, &zero, to, 1);
        else
            BLAS(hemm)
        (CblasColMajor, CblasLeft, CblasUpper, n, batch, &one, matrix, n, from, n, &zero, to, n);
        sb_convert(2 * order * batch, SB_PRECISION, to, SB_DOUBLE, out + first * order);
    }
}

static bool factor(int64_t order, void *work, void *matrix)
{
    /* Not every LAPACK notices a NaN, but any reaches the last pivot. */
    return LAPACK(potrf)(LAPACK_COL_MAJOR, 'U', (int)order, matrix, (int)order) == 0 &&
           isfinite(creal(get(order, work, matrix, order - 1, order - 1)));
}

static void solve(int64_t order, void *work, const void *factored, int64_t count,
                  double complex *vectors)
{
    const int n = (int)order;
    for (int64_t first = 0; first < count; first += BATCH) {
        const int batch = (int)sb_min(BATCH, count - first);
        sb_convert(2 * order * batch, SB_DOUBLE, vectors + first * order, SB_PRECISION, work);
        LAPACK(potrs)(LAPACK_COL_MAJOR, 'U', n, batch, factored, n, work, n);
        sb_convert(2 * order * batch, SB_PRECISION, work, SB_DOUBLE, vectors + first * order);
    }
}

const sb_hermitian_kernel SB_GENERIC(sb_hermitian_blas) = {
    "BLAS", SB_PRECISION, reals, work_reals, get, set, update, multiply, factor, solve};
