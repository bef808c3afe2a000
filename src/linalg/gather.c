/* Building one rank's matrix from others, element by element. Ranks may have different processors,
 * and so different layouts, and a submatrix has a layout of its own. */

#include "core/log.h"
#include "linalg/back_end.h"
#include "linalg/matrix.h"

enum { MESSAGE = 1 << 16 }; /* elements, or else one row */

void sb_matrix_select(const sb_matrix *from, const int64_t *indices, int64_t count, sb_matrix *to)
{
    const sb_hermitian_kernel *kernel = from->kernel;
    to->order = count;
    to->reals = kernel->reals(count);
    for (int64_t j = 0; j < count; j++)
        for (int64_t k = 0; k <= j; k++)
            kernel->set(count, to->work, to->values, j, k,
                        kernel->get(from->order, from->work, from->values, indices[j], indices[k]));
}

int64_t sb_matrix_sum_bytes(int64_t order)
{
    return 2 * (MESSAGE + order) * (int64_t)sizeof(double complex);
}

static void pack(const sb_matrix *m, sb_range rows, double complex *values)
{
    for (int64_t j = rows.first; j < sb_end(rows); j++)
        for (int64_t k = 0; k <= j; k++)
            *values++ = m->kernel->get(m->order, m->work, m->values, j, k);
}

sb_status sb_matrix_sum_to(sb_context *context, int root, sb_matrix *matrix)
{
    if (sb_ranks(context) == 1)
        return SB_OK;
    SB_POOL(pool, context);
    SB_TIMED(context, SB_STAGE_REDUCE);
    const int64_t order = matrix->order;
    const bool mine = sb_rank(context) == root;
    double complex *values =
        SB_NEW(&pool, sb_min(order * (order + 1) / 2, MESSAGE + order), double complex);
    SB_TRY(sb_agree(context, pool.status));
    for (int64_t first = 0, end = 0; first < order; first = end) {
        int count = 0;
        while (end < order && count < MESSAGE)
            count += (int)++end;
        pack(matrix, sb_between(first, end), values);
        MPI_Reduce(mine ? MPI_IN_PLACE : values, values, 2 * count, MPI_DOUBLE, MPI_SUM, root,
                   sb_communicator(context));
        for (int64_t j = first, at = 0; j < end && mine; at += ++j)
            sb_matrix_set_row(matrix, j, values + at);
    }
    return SB_OK;
}
