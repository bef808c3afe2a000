/* Running jobs on many ranks. This is the only header that needs MPI. */
#ifndef SEISBEAM_PARALLEL_H
#define SEISBEAM_PARALLEL_H

#include <mpi.h>
#include <seisbeam/context.h>

/* Collective. Spreads the context's jobs over a copy of `communicator`. Call it before the
 * context opens anything, and destroy the context before MPI_Finalize. */
SB_API sb_status sb_context_distribute(sb_context *context, MPI_Comm communicator);

#endif
