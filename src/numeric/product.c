#include "numeric/product.h"

#include <cblas.h>
#include <stdbool.h>

void sb_multiply_arrays(sb_precision precision, double scale, sb_array a, sb_array b,
                        sb_array_form form, double keep, sb_array out)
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
