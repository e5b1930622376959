#!/bin/sh
# Runs a campaign as shards under GNU parallel, then merges them. Run it again to resume.
#
#   parallel.sh SHARDS FOLDER FUZZ-OPTIONS...
#   parallel.sh 16 results --compiler 'polycc {in} --tile -o {out}' --count 20000
#
# The report is in FOLDER/merged, and the exit code is that of the merge. KNOWN names a list of known failures.
# For several machines that share this folder: PARALLEL='--sshloginfile hosts --workdir .' parallel.sh ...
set -eu
[ $# -ge 3 ] || { echo "usage: $0 SHARDS FOLDER FUZZ-OPTIONS..." >&2; exit 2; }
shards=$1 folder=$2
shift 2
loopcheck=${LOOPCHECK:-loopcheck}
mkdir -p "$folder"

# The words go in as input, which parallel quotes, and in which it replaces nothing. A shard with findings exits
# with 1, so its exit code is left to the log.
for shard in $(seq "$shards"); do
  printf '%s\0' fuzz "$@" --jobs=1 "--shard=$shard/$shards" "--out=$folder/shard-$shard"
done | parallel --null --max-args $(($# + 4)) --joblog "$folder/jobs.log" --quote "$loopcheck" >/dev/null || true

# But a shard that was refused may have left the results of some earlier campaign.
if awk -F '\t' 'NR > 1 && $7 == 2 { refused = 1 } END { exit !refused }' "$folder/jobs.log"; then
  exit 2
fi
exec "$loopcheck" fuzz merge "$folder"/shard-* --out "$folder/merged" ${KNOWN:+--known "$KNOWN"}
