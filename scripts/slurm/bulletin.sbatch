#!/usr/bin/env bash
# A bulletin for each day, as a job array. After the first day and a folder for the results, the
# arguments are those of `seisbeam detect`, without --window and the outputs:
#
#     sbatch --array 0-30 bulletin.sbatch 2024-01-01 january \
#         archive/ --stations stations.xml --band 0.5/4 --max-slowness 0.1
#
# Task N writes FOLDER/YYYY-MM-DD.h5, .csv and .xml. Give every task the whole archive: it reads a
# little of the days on either side, so that an arrival at midnight is listed once. Submitting the
# array again skips the finished days, and resumes the others.
#SBATCH --job-name=seisbeam-bulletin
#SBATCH --output=%x-%A-%a.log
#SBATCH --ntasks=8
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
set -euo pipefail

# Load the modules that seisbeam was built with here.
midnight() { date -u -d "$first_day + $1 days" +%FT%T; }
first_day=${1:?give the first day} folder=${2:?give a folder for the results}
shift 2
from=$(midnight "${SLURM_ARRAY_TASK_ID:?submit with --array}")
to=$(midnight $((SLURM_ARRAY_TASK_ID + 1)))
stem=$folder/${from%T*}

mkdir -p "$folder"
[[ -e $stem.h5 ]] || srun "${SEISBEAM:-seisbeam}" detect "$@" --window "$from/$to" --resume \
    --csv "$stem.csv" --quakeml "$stem.xml" -o "$stem.h5"
