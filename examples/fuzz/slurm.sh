#!/bin/sh
# Runs a campaign as a Slurm job array, waits for it, and merges the shards. Run it again to resume.
#
#   slurm.sh SHARDS FOLDER FUZZ-OPTIONS...
#   SBATCH_TIMELIMIT=9:00:00 slurm.sh 64 results --compiler 'polycc {in} --tile -o {out}' --time 8h
#
# The nodes must share FOLDER, loopcheck and the compiler. The report is in FOLDER/merged, and the exit code is
# that of the merge. KNOWN names a list of known failures; CPUS gives each shard more than one core; sbatch takes
# the partition, account and time limit from SBATCH_PARTITION, SBATCH_ACCOUNT and SBATCH_TIMELIMIT.
set -eu
loopcheck=${LOOPCHECK:-loopcheck}

# This file is also the batch script. A shard that is preempted or requeued resumes by itself.
if [ "${1-}" = --task ]; then
  shards=$2 folder=$3
  shift 3
  status=0
  "$loopcheck" fuzz "$@" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$folder/shard-$SLURM_ARRAY_TASK_ID" || status=$?
  # Findings are no failure of the job; the merge reports them.
  case $status in
    0 | 1 | 3) exit 0 ;;
    2) touch "$folder/refused" ;;
  esac
  exit $status
fi

[ $# -ge 3 ] || { echo "usage: $0 SHARDS FOLDER FUZZ-OPTIONS..." >&2; exit 2; }
shards=$1 folder=$2
mkdir -p "$folder/logs"
rm -f "$folder/refused"
logs=$(printf '%s' "$folder/logs" | sed 's/%/%%/g')

job=$(sbatch --parsable --wait --job-name loopcheck-fuzz --array "1-$shards" --cpus-per-task "${CPUS:-1}" \
  --requeue --open-mode append --output "$logs/%a.log" "$0" --task "$@") ||
  echo "some shards did not end well; see $folder/logs" >&2
if [ -z "$job" ] || [ -e "$folder/refused" ]; then
  exit 2
fi
exec "$loopcheck" fuzz merge "$folder"/shard-* --out "$folder/merged" ${KNOWN:+--known "$KNOWN"}
