/* The ranks of a context, and the collectives between them. A context of one rank makes no MPI
 * call here. Counts are 64-bit; long messages are split. */
#ifndef SB_PARALLEL_TEAM_H
#define SB_PARALLEL_TEAM_H

#include "core/pool.h"

int sb_rank(const sb_context *context);
int sb_ranks(const sb_context *context);

/* Collective. Cuts the ranks into so many equal runs, which must divide them. Until `pool` is
 * released, the context has only the ranks of this rank's run, counted from 0. */
sb_status sb_divide_ranks(sb_pool *pool, int parts);

/* Collective. The status and message of the lowest rank that failed, or SB_OK. Whatever may fail
 * on one rank alone passes through here before the next collective. */
sb_status sb_agree_on(sb_context *context, sb_status status);

/* The same, in a form that shows an analyser that a local failure is never lost. */
static inline sb_status sb_agree(sb_context *context, sb_status status)
{
    const sb_status agreed = sb_agree_on(context, status);
    return agreed != SB_OK ? agreed : status;
}

/* Collective, in place, element by element; every rank gets the result. */
void sb_sum(sb_context *context, double *values, int64_t count);
void sb_sum_reals(sb_context *context, sb_precision precision, void *values, int64_t count);
void sb_greatest(sb_context *context, double *values, int64_t count);
void sb_least(sb_context *context, double *values, int64_t count);

/* Collective, in place. Only `root` gets the sums, which takes half the traffic. */
void sb_sum_reals_to(sb_context *context, int root, sb_precision precision, void *values,
                     int64_t count);

/* Collective, in place. The greatest value, and the least place at which any rank has it. */
void sb_greatest_at(sb_context *context, double *value, double *place);

/* Collective. */
void sb_broadcast(sb_context *context, int root, void *bytes, int64_t count);

/* Copies bytes from one rank to another, which must both call it. It does nothing on others. */
void sb_transfer(sb_context *context, int from, int to, void *bytes, int64_t count);

#endif
