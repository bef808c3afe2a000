/* The BLAS's product of complex matrices, in either precision. */
#ifndef SB_NUMERIC_PRODUCT_H
#define SB_NUMERIC_PRODUCT_H

#include <seisbeam/types.h>

/* Complex values [row][column], with `stride` of them from one row's first to the next's. */
typedef struct {
    void *values;
    int64_t rows, columns, stride;
} sb_complex_rows;

typedef enum { SB_PLAIN, SB_ADJOINT } sb_product_form;

/* out = scale a b + keep out, with b as it is or as its conjugate transpose. */
void sb_complex_product(sb_precision precision, double scale, sb_complex_rows a, sb_complex_rows b,
                        sb_product_form form, double keep, sb_complex_rows out);

/* Sets `out`, whose rows lie end to end, to the conjugate transpose of a. */
void sb_adjoint(sb_precision precision, sb_complex_rows a, void *out);

#endif
