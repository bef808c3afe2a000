#!/usr/bin/env bash
# One long run that outlives the wall-clock limit. The arguments are seisbeam's:
#
#     sbatch --nodes 4 production.sbatch beam archive/ --stations stations.xml \
#         --baz 305.6 --slowness 0.0647 --redesign 3600 -o beams.h5
#
# Slurm signals the ranks five minutes before the limit. They stop at their next checkpoint with
# status 75, the job goes back in the queue, and --resume takes up the work. Signal earlier if one
# stretch takes longer than that.
#SBATCH --job-name=seisbeam
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
set -uo pipefail

# Load the modules that seisbeam was built with here. If srun needs telling how to start MPI,
# export SLURM_MPI_TYPE=pmix, or another of `srun --mpi=list`.
stopped=75
most_restarts=${MOST_RESTARTS:-20}

srun "${SEISBEAM:-seisbeam}" "$@" --resume
status=$?
if ((status == stopped && ${SLURM_RESTART_COUNT:-0} < most_restarts)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
