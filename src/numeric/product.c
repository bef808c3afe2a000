#include "numeric/product.h"

#include <cblas.h>
#include <complex.h>
#include <stdbool.h>

void sb_complex_product(sb_precision precision, double scale, sb_complex_rows a, sb_complex_rows b,
                        sb_product_form form, double keep, sb_complex_rows out)
{
    const bool single = precision == SB_SINGLE;
    const float singles[2][2] = {{(float)scale}, {(float)keep}};
    const double doubles[2][2] = {{scale}, {keep}};
    if (out.rows == 0 || out.columns == 0)
        return;
    (single ? cblas_cgemm : cblas_zgemm)(
        CblasRowMajor, CblasNoTrans, form == SB_ADJOINT ? CblasConjTrans : CblasNoTrans,
        (int)out.rows, (int)out.columns, (int)a.columns,
        single ? (const void *)singles[0] : doubles[0], a.values, (int)a.stride, b.values,
        (int)b.stride, single ? (const void *)singles[1] : doubles[1], out.values, (int)out.stride);
}

void sb_adjoint(sb_precision precision, sb_complex_rows a, void *out)
{
    enum { ROWS = 8 }; /* which fill a cache line of the result */
    for (int64_t top = 0; top < a.rows; top += ROWS)
        for (int64_t column = 0; column < a.columns; column++)
            for (int64_t row = top; row < top + ROWS && row < a.rows; row++) {
                const int64_t from = row * a.stride + column, to = column * a.rows + row;
                if (precision == SB_SINGLE)
                    ((float complex *)out)[to] = conjf(((const float complex *)a.values)[from]);
                else
                    ((double complex *)out)[to] = conj(((const double complex *)a.values)[from]);
            }
}
