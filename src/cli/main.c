#include "cli/arguments.h"
#include "cli/launcher.h"
#include "core/context.h"
#include "formats/hdf5.h"
#include "numeric/blas.h"
#include "parallel/team.h"

#include <seisbeam/parallel.h>
#include <signal.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    const bool parallel = launched_in_parallel();
    sb_blas_use_one_thread();
    sb_hdf5_prepare_program(parallel);
    signal(SIGXFSZ, SIG_IGN); /* so that passing ulimit -f is a failed write, and not a kill */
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
