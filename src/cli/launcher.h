/* Whether the program is one of several ranks, by the marks that launchers leave. */
#ifndef SB_CLI_LAUNCHER_H
#define SB_CLI_LAUNCHER_H

#include <stdbool.h>

/* MPI is started only then. That takes longer than many jobs, and aborts in a shell that a launcher
 * has started as its one task, such as an interactive step of Slurm. SEISBEAM_MPI overrules it. */
bool launched_in_parallel(void);

#endif
