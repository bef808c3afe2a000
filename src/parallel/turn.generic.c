/* The corner turn between whole bins, as FFTW-MPI's distributed transpose. */
#include "parallel/turn.h"

#include "numeric/real.h"

#include <fftw3-mpi.h>

typedef struct {
    SB_FFTW(plan) forward, back;
} transposes;

static void exchange(const sb_turn *turn, bool forward)
{
    const transposes *plans = turn->state;
    if (forward)
        SB_FFTW(mpi_execute_r2r)(plans->forward, turn->by_channel, turn->by_bin);
    else
        SB_FFTW(mpi_execute_r2r)(plans->back, turn->by_bin, turn->by_channel);
}

static void destroy(void *state)
{
    const transposes *plans = state;
    SB_FFTW(destroy_plan)(plans->forward);
    SB_FFTW(destroy_plan)(plans->back);
}

static SB_FFTW(plan) plan(const sb_turn *turn, int64_t rows, int64_t columns, void *from, void *to)
{
    return SB_FFTW(mpi_plan_many_transpose)(
        rows, columns, 2 * turn->shape.width, FFTW_MPI_DEFAULT_BLOCK, FFTW_MPI_DEFAULT_BLOCK, from,
        to, sb_communicator(turn->context),
        FFTW_ESTIMATE | FFTW_DESTROY_INPUT | FFTW_MPI_TRANSPOSED_IN | FFTW_MPI_TRANSPOSED_OUT);
}

sb_status SB_GENERIC(sb_turn_by_fftw)(sb_pool *pool, sb_turn *turn)
{
    const sb_turn_shape shape = turn->shape;
    turn->by_bin = sb_allocate(pool, turn->side_bytes, 1);
    transposes *plans = turn->state = SB_NEW(pool, 1, transposes);
    SB_TRY(sb_agree(pool->context, plans ? pool->status : SB_FAILED));
    SB_FFTW(mpi_init)();
    plans->forward = plan(turn, shape.channels, shape.bins, turn->by_channel, turn->by_bin);
    plans->back = plan(turn, shape.bins, shape.channels, turn->by_bin, turn->by_channel);
    turn->exchange = exchange;
    const sb_status planned =
        plans->forward && plans->back
            ? SB_OK
            : SB_FAIL(pool->context, SB_FAILED, "FFTW cannot plan the corner turn");
    return sb_agree(pool->context,
                    sb_defer(pool, destroy, plans) == SB_OK ? planned : pool->status);
}
