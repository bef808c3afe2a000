/* The BLAS's product of complex matrices, in either precision. */
#ifndef SB_NUMERIC_PRODUCT_H
#define SB_NUMERIC_PRODUCT_H

#include <seisbeam/types.h>

/* Complex values [row][column], with `stride` of them from one row's first to the next's. */
typedef struct {
    void *values;
    int64_t rows, columns, stride;
} sb_array;

typedef enum { SB_PLAIN, SB_ADJOINT } sb_array_form;

/* out = scale a b + keep out, with b as it is or as its conjugate transpose. */
void sb_multiply_arrays(sb_precision precision, double scale, sb_array a, sb_array b,
                        sb_array_form form, double keep, sb_array out);

#endif
