#!/usr/bin/env bash
# A job array of one day each. After the first day and a folder for the results, the arguments are
# seisbeam's, without --window and -o:
#
#     sbatch --array 0-30 days.sbatch 2024-01-01 january \
#         apply archive/ --stations stations.xml --filters design.h5
#
# Task N writes FOLDER/YYYY-MM-DD.h5, N days after the first. A result appears only when whole, so
# submitting the array again does only the days that failed.
#SBATCH --job-name=seisbeam-day
#SBATCH --output=%x-%A-%a.log
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=8
#SBATCH --time=01:00:00
set -euo pipefail

# Load the modules that seisbeam was built with here. If srun needs telling how to start MPI,
# export SLURM_MPI_TYPE=pmix, or another of `srun --mpi=list`.
first_day=${1:?give the first day} folder=${2:?give a folder for the results}
shift 2
day=$(date -u -d "$first_day + ${SLURM_ARRAY_TASK_ID:?submit with --array} days" +%F)
next_day=$(date -u -d "$day + 1 day" +%F)

mkdir -p "$folder"
if [[ -e $folder/$day.h5 ]]; then
    echo "$folder/$day.h5 is done already"
else
    srun "${SEISBEAM:-seisbeam}" "$@" --window "${day}T00:00:00/${next_day}T00:00:00" \
        -o "$folder/$day.h5"
fi
