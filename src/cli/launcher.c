#include "cli/launcher.h"

#include <stdlib.h>
#include <string.h>

/* The greatest value of some variables, or -1 if none is set. */
static long greatest(const char *const *names)
{
    long most = -1;
    for (; *names; names++) {
        const char *value = getenv(*names);
        const long number = value ? strtol(value, NULL, 10) : -1;
        most = number > most ? number : most;
    }
    return most;
}

#define GREATEST(...) greatest((const char *[]){__VA_ARGS__, NULL})

/* Launchers nest, and the outer one's marks stay: mpirun may run within a step of one task. */
bool launched_in_parallel(void)
{
    const char *chosen = getenv("SEISBEAM_MPI");
    if (chosen)
        return strcmp(chosen, "0") != 0;
    const long open_mpi = GREATEST("OMPI_COMM_WORLD_SIZE");
    if (open_mpi > 0)
        return open_mpi > 1;
    const long ranks = GREATEST("PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS");
    const long rank = GREATEST("PMIX_RANK", "PMI_RANK", "PMI_FD", "MV2_COMM_WORLD_RANK");
    const bool gives_no_count = GREATEST("PMI_PORT", "PALS_RANKID", "ALPS_APP_PE") >= 0;
    return ranks > 1 || gives_no_count || (ranks < 1 && rank >= 0);
}
