#include "cli/arguments.h"
#include "core/context.h"
#include "numeric/blas.h"
#include "parallel/team.h"

#include <seisbeam/parallel.h>
#include <stdio.h>
#include <stdlib.h>

/* Starting MPI takes longer than many jobs, so it is skipped unless a launcher has left one of its
 * marks. SEISBEAM_MPI stands in for a launcher that is not listed. */
static bool launched_in_parallel(void)
{
    static const char *const marks[] = {"OMPI_COMM_WORLD_SIZE",
                                        "PMIX_RANK",
                                        "PMI_RANK",
                                        "PMI_FD",
                                        "PMI_PORT",
                                        "MV2_COMM_WORLD_RANK",
                                        "PALS_RANKID",
                                        "ALPS_APP_PE",
                                        "SLURM_STEP_NUM_TASKS",
                                        "SEISBEAM_MPI"};
    for (int i = 0; i < SB_COUNT(marks); i++)
        if (getenv(marks[i]))
            return true;
    return false;
}

int main(int argc, char **argv)
{
    const bool parallel = launched_in_parallel();
    sb_blas_use_one_thread();
    sb_context *context = sb_context_create();
    if (!context) {
        fputs("seisbeam: error: out of memory\n", stderr);
        return SB_FAILED;
    }
    context->names_flags = true;
    sb_status status = SB_OK;
    if (parallel) {
        MPI_Init(&argc, &argv);
        status = sb_context_distribute(context, MPI_COMM_WORLD);
    }
    if (status == SB_OK)
        status = run_command_line(context, (sb_strings){(const char *const *)argv + 1, argc - 1});
    if (status != SB_OK && sb_rank(context) == 0)
        fprintf(stderr, "seisbeam: %s%s\n",
                status == SB_STOPPED ? "" : "error: ", sb_context_error(context));
    sb_context_destroy(context);
    if (parallel)
        MPI_Finalize();
    return (int)status;
}
