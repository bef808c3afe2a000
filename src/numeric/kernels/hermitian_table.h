/* The table of the Hermitian kernels. */
#ifndef SB_NUMERIC_KERNELS_HERMITIAN_TABLE_H
#define SB_NUMERIC_KERNELS_HERMITIAN_TABLE_H

#include "numeric/kernels/update.h"
#include "numeric/kernels/vectors.h"

static int64_t matrix_work_reals(int64_t order)
{
    return sb_max(update_work_reals(order), vectors_work_reals(order));
}

#define HERMITIAN_KERNEL(name)                                                                     \
    {                                                                                              \
        name, SB_PRECISION, matrix_reals, matrix_work_reals, matrix_get, matrix_set,               \
            matrix_update, matrix_multiply, matrix_factor, matrix_solve                            \
    }

#endif
