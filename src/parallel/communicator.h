/* MPI itself, for the code that has to speak it. */
#ifndef SB_PARALLEL_COMMUNICATOR_H
#define SB_PARALLEL_COMMUNICATOR_H

#include <seisbeam/parallel.h>

/* No message holds more values than this. */
enum { SB_LARGEST_MESSAGE = 1 << 27 };

/* Only for a context of several ranks: one of a single rank may never have started MPI. */
MPI_Comm sb_communicator(const sb_context *context);

/* MPI_Allreduce in place, for any count. */
void sb_reduce_over(MPI_Comm communicator, void *values, int64_t count, MPI_Datatype type,
                    MPI_Op operation);

#endif
