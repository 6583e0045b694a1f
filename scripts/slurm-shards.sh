#!/usr/bin/env bash
# Samples a network as a Slurm job array, and merges the shards in a job that waits for it.
#
#   slurm-shards.sh [COMMAND] NETWORK REALIZATIONS SHARDS FOLDER [options of the command]
#
# COMMAND is report (the default), outcomes, screen, weights, dynamics (for its census) or diagram.
# The result is FOLDER/merged.toml. Running the same command again continues unfinished shards.
# CPUS is the number of processors for each shard, and MULTISTAB the program. Choose the partition
# and the time limit with Slurm's own SBATCH_PARTITION and SBATCH_TIMELIMIT.
set -euo pipefail

command=report
if [[ ${1-} =~ ^(report|outcomes|screen|weights|dynamics|diagram)$ && ${4-} =~ ^[1-9][0-9]*$ ]] && (($# >= 5)); then
    command=$1
    shift
fi
if (($# < 4)) || [[ ! $3 =~ ^[1-9][0-9]*$ ]]; then
    sed -n '2,9s/^# \{0,1\}//p' "$0" >&2
    exit 2
fi
network=$1 realizations=$2 shards=$3 folder=$4
shift 4
program=$(command -v "${MULTISTAB:-multistab}") || {
    echo "multistab is not on the PATH; install it, or set MULTISTAB" >&2
    exit 2
}

# A folder belongs to one job, since its shards are continued as they are.
job=$(printf '%q ' "$network" "$realizations" "$shards" "$@" && { [[ ! -f $network ]] || cksum <"$network"; })
[[ $command == report ]] || job="$command $job"
if [[ -f $folder/job && $(<"$folder/job") != "$job" ]]; then
    echo "$folder holds the shards of another job; choose another folder" >&2
    exit 2
fi

# A mistake shows here, and not in the log of every shard.
mkdir -p "$folder"
"$program" "$command" "$network" --realizations "$realizations" --shard "0/$shards" \
    --save "$folder/shard-0.toml" --dry-run "$@"

# Slurm's SIGTERM at the time limit makes a shard save what it has, and the same command continues
# from that.
array=$(sbatch --parsable --job-name=multistab --array="0-$((shards - 1))" --cpus-per-task="${CPUS:-1}" \
    --output="$folder/shard-%a.log" /dev/stdin \
    "$program" "$command" "$network" "$realizations" "$shards" "$folder" "$@" <<'SHARD'
#!/usr/bin/env bash
program=$1 command=$2 network=$3 realizations=$4 shards=$5 file=$6/shard-$SLURM_ARRAY_TASK_ID.toml
shift 6
exec "$program" "$command" "$network" --realizations "$realizations" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --save "$file" "$@" >/dev/null
SHARD
)
array=${array%%;*}

# Only a job that Slurm has accepted claims the folder.
echo "$job" >"$folder/job"

merge=$(sbatch --parsable --job-name=multistab-merge --dependency="afterok:$array" --kill-on-invalid-dep=yes \
    --cpus-per-task="${CPUS:-1}" --output="$folder/merge.log" /dev/stdin "$program" "$folder" <<'MERGE'
#!/usr/bin/env bash
exec "$1" merge "$2"/shard-*.toml --save "$2/merged.toml"
MERGE
)
echo "Submitted $shards shards as job $array, and their merge as job ${merge%%;*}."
