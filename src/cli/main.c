#include "cli/command.h"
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

/* Ranks already fill the cores. The symbols are weak, so that any BLAS links. */
void openblas_set_num_threads(int threads) __attribute__((weak));
void MKL_Set_Num_Threads(int threads) __attribute__((weak));

static void use_one_blas_thread_unless_asked(void)
{
    if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS") && !getenv("OMP_NUM_THREADS"))
        openblas_set_num_threads(1);
    if (MKL_Set_Num_Threads && !getenv("MKL_NUM_THREADS") && !getenv("OMP_NUM_THREADS"))
        MKL_Set_Num_Threads(1);
}

int main(int argc, char **argv)
{
    const bool parallel = launched_in_parallel();
    use_one_blas_thread_unless_asked();
    sb_context *context = sb_context_create();
    if (!context) {
        fputs("seisbeam: error: out of memory\n", stderr);
        return SB_FAILED;
    }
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
