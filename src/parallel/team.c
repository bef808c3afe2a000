#include "parallel/team.h"

#include "core/context.h"
#include "core/log.h"
#include "parallel/communicator.h"

#include <limits.h>
#include <math.h>

struct sb_team {
    MPI_Comm communicator;
};

static void disband(void *team) { MPI_Comm_free(&((struct sb_team *)team)->communicator); }

sb_status sb_context_distribute(sb_context *context, MPI_Comm communicator)
{
    int started = 0;
    MPI_Initialized(&started);
    SB_REQUIRE(context, started, "call MPI_Init before sb_context_distribute");
    SB_REQUIRE(context, communicator != MPI_COMM_NULL, "the communicator is MPI_COMM_NULL");
    SB_REQUIRE(context, !context->team, "the context is already distributed");
    struct sb_team *team = SB_NEW(&context->pool, 1, struct sb_team);
    int ready = team != NULL;
    MPI_Allreduce(MPI_IN_PLACE, &ready, 1, MPI_INT, MPI_MIN, communicator);
    if (!ready || !team)
        return SB_FAIL(context, SB_FAILED, "out of memory while starting");

    MPI_Comm node;
    MPI_Comm_dup(communicator, &team->communicator);
    MPI_Comm_set_errhandler(team->communicator, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(communicator, &context->rank);
    MPI_Comm_size(communicator, &context->ranks);
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &context->ranks_on_node);
    MPI_Comm_free(&node);
    context->team = team;
    return sb_defer(&context->pool, disband, team);
}

int sb_rank(const sb_context *context) { return context->rank; }
int sb_ranks(const sb_context *context) { return context->ranks; }
MPI_Comm sb_communicator(const sb_context *context) { return context->team->communicator; }

typedef struct {
    sb_context *context;
    MPI_Comm communicator;
    int rank, ranks;
} undivided;

static void reunite(void *state)
{
    const undivided *whole = state;
    sb_context *context = whole->context;
    if (!context)
        return;
    MPI_Comm_free(&context->team->communicator);
    context->team->communicator = whole->communicator;
    context->rank = whole->rank;
    context->ranks = whole->ranks;
}

sb_status sb_divide_ranks(sb_pool *pool, int parts)
{
    sb_context *context = pool->context;
    if (parts == 1)
        return SB_OK;
    undivided *whole = SB_NEW(pool, 1, undivided);
    SB_TRY(sb_agree(context, whole ? sb_defer(pool, reunite, whole) : SB_FAILED));
    *whole = (undivided){context, sb_communicator(context), context->rank, context->ranks};
    context->ranks /= parts;
    context->rank %= context->ranks;
    MPI_Comm_split(whole->communicator, whole->rank / context->ranks, 0,
                   &context->team->communicator);
    return SB_OK;
}

sb_status sb_agree_on(sb_context *context, sb_status status)
{
    if (context->ranks == 1)
        return status;
    int failed = status == SB_OK ? INT_MAX : context->rank;
    MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, sb_communicator(context));
    if (failed == INT_MAX)
        return SB_OK;
    sb_broadcast(context, failed, &status, sizeof status);
    sb_broadcast(context, failed, context->error, sizeof context->error);
    return status;
}

void sb_reduce_over(MPI_Comm communicator, void *values, int64_t count, MPI_Datatype type,
                    MPI_Op operation)
{
    int bytes = 0;
    MPI_Type_size(type, &bytes);
    for (int64_t done = 0; done < count; done += SB_LARGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * bytes,
                      (int)sb_min(count - done, SB_LARGEST_MESSAGE), type, operation, communicator);
}

static void reduce(sb_context *context, void *values, int64_t count, MPI_Datatype type,
                   MPI_Op operation)
{
    SB_TIMED(context, SB_STAGE_REDUCE);
    if (context->ranks > 1)
        sb_reduce_over(sb_communicator(context), values, count, type, operation);
}

void sb_sum(sb_context *context, double *values, int64_t count)
{
    reduce(context, values, count, MPI_DOUBLE, MPI_SUM);
}

void sb_sum_reals(sb_context *context, sb_precision precision, void *values, int64_t count)
{
    reduce(context, values, count, precision == SB_SINGLE ? MPI_FLOAT : MPI_DOUBLE, MPI_SUM);
}

void sb_sum_reals_to(sb_context *context, int root, sb_precision precision, void *values,
                     int64_t count)
{
    SB_TIMED(context, SB_STAGE_REDUCE);
    for (int64_t done = 0; done < count && context->ranks > 1; done += SB_LARGEST_MESSAGE) {
        void *some = sb_real_at(values, precision, done);
        MPI_Reduce(context->rank == root ? MPI_IN_PLACE : some, context->rank == root ? some : NULL,
                   (int)sb_min(count - done, SB_LARGEST_MESSAGE),
                   precision == SB_SINGLE ? MPI_FLOAT : MPI_DOUBLE, MPI_SUM, root,
                   sb_communicator(context));
    }
}

void sb_greatest(sb_context *context, double *values, int64_t count)
{
    reduce(context, values, count, MPI_DOUBLE, MPI_MAX);
}

void sb_least(sb_context *context, double *values, int64_t count)
{
    reduce(context, values, count, MPI_DOUBLE, MPI_MIN);
}

void sb_greatest_at(sb_context *context, double *value, double *place)
{
    const double mine = *value;
    sb_greatest(context, value, 1);
    *place = mine == *value ? *place : INFINITY;
    sb_least(context, place, 1);
}

void sb_broadcast(sb_context *context, int root, void *bytes, int64_t count)
{
    for (int64_t done = 0; done < count && context->ranks > 1; done += SB_LARGEST_MESSAGE)
        MPI_Bcast((char *)bytes + done, (int)sb_min(count - done, SB_LARGEST_MESSAGE), MPI_BYTE,
                  root, sb_communicator(context));
}

void sb_transfer(sb_context *context, int from, int to, void *bytes, int64_t count)
{
    for (int64_t done = 0; done < count && from != to; done += SB_LARGEST_MESSAGE) {
        const int some = (int)sb_min(count - done, SB_LARGEST_MESSAGE);
        if (context->rank == from)
            MPI_Send((char *)bytes + done, some, MPI_BYTE, to, 0, sb_communicator(context));
        else if (context->rank == to)
            MPI_Recv((char *)bytes + done, some, MPI_BYTE, from, 0, sb_communicator(context),
                     MPI_STATUS_IGNORE);
    }
}
