#!/usr/bin/env bash
# A scaling study on 1, 2, 4... ranks, up to all of the job's. Submit it from a checkout in which
# the program is built. The arguments are those of scripts/scaling:
#
#     sbatch --nodes 8 scripts/slurm/study.sbatch --sensors 2000 --project 10000,4096 -o study
#SBATCH --job-name=seisbeam-study
#SBATCH --output=%x-%j.log
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=32
#SBATCH --exclusive
#SBATCH --time=01:00:00
set -euo pipefail

# Load the modules that seisbeam was built with here. If srun needs telling how to start MPI,
# export SLURM_MPI_TYPE=pmix, or another of `srun --mpi=list`.
counts=${SLURM_NTASKS:?submit with sbatch}
for ((ranks = 1; ranks < SLURM_NTASKS; ranks *= 2)); do
    counts+=,$ranks
done
scripts/scaling --launcher srun --ranks "$counts" "$@"
