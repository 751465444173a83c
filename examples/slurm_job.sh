#!/bin/bash
#SBATCH --job-name=permeability
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=4
#SBATCH --mem=0
#SBATCH --time=01:00:00
#
# usage: sbatch slurm_job.sh SCAN [--voxel-size 5.345um] [--output FOLDER] [--fields]
# Submit it from a folder that holds pvbatch_tensor.py. Load your site's modules first, such as:
#   module load paraview permaview
set -euo pipefail

# Each rank runs as many threads as it has cores. Without Slurm, this runs two ranks on this machine.
# If the site's default is not PMIx, set SLURM_MPI_TYPE=pmix.
if [[ -n ${SLURM_JOB_ID:-} ]]; then
    # With the default fence of Slurm 22.05, MPI's start waits for nobody, and now and then a slow rank crashes.
    export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
    srun --kill-on-bad-exit --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" permaview pvbatch pvbatch_tensor.py "$@"
else
    permaview pvbatch -n 2 pvbatch_tensor.py "$@"
fi
