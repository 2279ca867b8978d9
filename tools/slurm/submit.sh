#!/usr/bin/env bash
# Runs a build or a compute on Slurm: a job array of shards, then a merge that waits for them all.
# A build that can skim has another array first, which makes the sums that its shards share.
set -euo pipefail

usage() {
    cat <<'END'
Usage: submit.sh -n SHARDS -o FILE [OPTION...] build --to N [BUILD OPTION...]
       submit.sh -n SHARDS -o FILE [OPTION...] compute X [COMPUTE OPTION...]

  -n, --shards N         How many shards.
  -o, --output FILE      The table of a build, or a text file for the value of a compute.
      --parts FOLDER     For parts, sums, checkpoints and logs. Default: FILE.parts.
      --mtable PROGRAM   Default: the mtable on PATH.
      --at-once N        Run at most N shards at a time.
      --merge=OPTION     An sbatch option for the merge alone, such as --merge=--time=2:00:00.
      --NAME[=VALUE]     Any other long option goes to sbatch, for every job, such as
                         --cpus-per-task=64. Its value must be joined by "=".

Every node must see FILE, FOLDER and PROGRAM. Prints the array's job ID, then the merge's.
A long sparse tier is skimmed first, by an array whose job ID goes to standard error.

A requeued shard carries on by itself. If one fails or runs out of time, the merge is cancelled:
once the array has ended, submit the same command again, and only unfinished work is done.

FILE is never overwritten. A value that it holds from an earlier compute is moved to
FOLDER/earlier-values.txt at once, and any other file there but the table asked for is refused.
END
}

refuse() {
    printf 'submit.sh: %s\n' "$1" >&2
    exit 2
}

absolute() {
    if [[ $1 == /* ]]; then printf %s "$1"; else printf %s "$PWD/$1"; fi
}

shards='' output='' parts='' mtable=mtable at_once=''
both_options=() merge_options=()
while [[ ${1-} == -* ]]; do
    case $1 in
    --shards=* | --output=* | --parts=* | --mtable=* | --at-once=*)
        set -- "${1%%=*}" "${1#*=}" "${@:2}"
        continue
        ;;
    -n | --shards | -o | --output | --parts | --mtable | --at-once)
        [[ -n ${2-} ]] || refuse "$1 needs a value"
        case $1 in
        -n | --shards) shards=$2 ;;
        -o | --output) output=$2 ;;
        --parts) parts=$2 ;;
        --mtable) mtable=$2 ;;
        --at-once) at_once=$2 ;;
        esac
        shift
        ;;
    -h | --help) usage && exit ;;
    --merge=*) merge_options+=("${1#*=}") ;;
    --array* | --chdir* | --wrap* | --test-only | --clusters*) refuse "$1 cannot be passed to sbatch" ;;
    --?*) both_options+=("$1") ;;
    *) refuse "unknown option $1; write an sbatch option as --NAME=VALUE" ;;
    esac
    shift
done

command=${1-}
[[ $command == build || $command == compute ]] ||
    refuse "expected build or compute, found '$command'; see --help"
[[ $shards =~ ^[1-9][0-9]*$ ]] || refuse "--shards needs a positive integer"
[[ $at_once =~ ^([1-9][0-9]*)?$ ]] || refuse "--at-once needs a positive integer"
[[ -n $output ]] || refuse "--output is required"
for argument; do
    case $argument in
    -o* | --output | --output=* | --shard | --shard=* | --checkpoint | --checkpoint=* | \
        --sums | --sums=* | --skim-only)
        refuse "$argument is set for each shard by this script"
        ;;
    --force) refuse "--force would restart a requeued shard; delete the parts to start afresh" ;;
    --dry-run) refuse "--dry-run writes no parts; give it to mtable itself" ;;
    esac
done
program=$(type -P -- "$mtable") || refuse "cannot find the program $mtable; see --mtable"
program=$(absolute "$program")
output=$(absolute "$output")
parts=$(absolute "${parts:-$output.parts}")
[[ ! -d $output ]] || refuse "$output is a folder"
[[ -d ${output%/*}/ ]] || refuse "the folder of $output does not exist"
# Slurm drops backslashes from the name of a log, and then expands no job ID in it.
[[ $parts != *\\* ]] || refuse "Slurm cannot log to a path with a backslash; choose other --parts"

# What would fail only after the shards have run is refused now.
most=$(scontrol show config 2>/dev/null | awk '$1 == "MaxArraySize" { print $3 - 1 }') || most=''
[[ -z $most ]] || ((shards <= most)) ||
    refuse "this cluster's MaxArraySize allows $most shards at most, not $shards"
# The merge names each part on one command line, with a pointer to each name.
((shards * (2 * ${#shards} + 18) < $(getconf ARG_MAX) / 2)) ||
    refuse "$shards parts are too many for the command line of the merge; use fewer shards"
target=$(realpath -m -- "$output")
[[ -w ${target%/*}/ ]] || refuse "cannot write in the folder of $target"
in_the_way='is in the way; move it, or choose another --output'
if [[ $command == compute ]]; then
    value='^(-?[0-9]+)?$'
    [[ ! -e $output ]] || [[ -f $output && $(head -c 64 -- "$output" | tr '\0' x) =~ $value ]] ||
        refuse "$output holds something other than a value, and $in_the_way"
elif [[ -e $output ]]; then
    # The merge accepts only the very table that the shards make.
    wanted=$("$program" "$@" --dry-run --json -o "$target.$$") || refuse "mtable refused the build"
    found=$("$program" "$@" --dry-run --json -o "$output" 2>/dev/null) || found=''
    last=${wanted#*\"to\":}
    [[ ${found%%\"resumes_after*} == "${wanted%%\"resumes_after*}" &&
        $("$program" info --json --table "$output") == *\"to\":${last%%,*},* ]] ||
        refuse "$output is not the table that this build makes, and $in_the_way"
elif [[ -e $target.partial/manifest ]]; then
    refuse "the unfinished build $target.partial $in_the_way"
fi

mkdir -p -- "$parts"
# If this run failed, an earlier value would pass for its result.
if [[ $command == compute && -e $output ]]; then
    cat -- "$output" >>"$parts/earlier-values.txt"
    rm -- "$target"
    printf 'submit.sh: moved the value in %s to %s\n' "$output" "$parts/earlier-values.txt" >&2
fi
logs=${parts//%/%%}

# The scripts are constant. Paths reach them as arguments, so no shell ever parses one.
skim_script() {
    cat <<'END'
#!/usr/bin/env bash
set -eu
program=$1 shards=$2
shift 2
exec "$program" "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --skim-only
END
}

shard_script() {
    cat <<'END'
#!/usr/bin/env bash
set -eu
program=$1 parts=$2 shards=$3
shift 3
name=$parts/$SLURM_ARRAY_TASK_ID-of-$shards
if [[ $1 == compute ]]; then set -- "$@" --checkpoint "$name.checkpoint"; fi
exec "$program" "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" -o "$name.part"
END
}

merge_script() {
    cat <<'END'
#!/usr/bin/env bash
set -eu
program=$1 parts=$2 shards=$3 command=$4 output=$5
cd -- "$parts"
names=()
for ((i = 1; i <= shards; i++)); do names+=("$i-of-$shards.part"); done
if [[ $command == build ]]; then exec "$program" merge "${names[@]}" -o "$output"; fi
# A failed merge must not leave an empty file that looks like a result.
value=$("$program" merge "${names[@]}")
printf 'the value is %s\n' "$value"
# Nor may it replace a file that has appeared meanwhile.
set -o noclobber
printf '%s\n' "$value" >"$output"
END
}

# submit SCRIPT_FUNCTION SBATCH_OPTION... /dev/stdin ARGUMENT... prints the job ID.
submit() {
    local reply
    reply=$("$1" | sbatch --parsable --requeue --open-mode=append --nodes=1 --ntasks=1 "${@:2}") ||
        return
    printf %s "${reply%%;*}"
}

# Cancels the jobs so far, none of which could lead to a result.
give_up() {
    ((${#submitted[@]} == 0)) || scancel "${submitted[@]}"
    refuse "Slurm refused the $1, so no job is left in its queue"
}

submitted=() after=()
tasks=--array=1-$shards${at_once:+%$at_once}
# A plan that fails, for want of disk, leaves each shard to sieve in full.
if [[ $command == build && ! -e $output ]] &&
    plan=$("$program" "$@" --sums "$parts/sums" --skim-only --dry-run --json); then
    if [[ $plan == *'"finished":false'* || -d $parts/sums ]]; then set -- "$@" --sums "$parts/sums"; fi
    if [[ $plan == *'"finished":false'* ]]; then
        # ${a[@]+...} is for Bash before 4.4, where an empty array counts as unset.
        skim=$(submit skim_script --job-name=mtable-skim --output="$logs/skim-%a.log" \
            ${both_options[@]+"${both_options[@]}"} "$tasks" /dev/stdin "$program" "$shards" "$@") ||
            give_up skim
        submitted=("$skim") after=(--dependency="afterok:$skim" --kill-on-invalid-dep=yes)
        printf 'submit.sh: the array %s skims first\n' "$skim" >&2
    fi
fi
array=$(submit shard_script --job-name="mtable-$command" --output="$logs/shard-%a.log" \
    ${both_options[@]+"${both_options[@]}"} ${after[@]+"${after[@]}"} "$tasks" \
    /dev/stdin "$program" "$parts" "$shards" "$@") || give_up shards
submitted+=("$array")
merge=$(submit merge_script --job-name=mtable-merge --output="$logs/merge.log" \
    ${both_options[@]+"${both_options[@]}"} ${merge_options[@]+"${merge_options[@]}"} \
    --dependency="afterok:$array" --kill-on-invalid-dep=yes \
    /dev/stdin "$program" "$parts" "$shards" "$command" "$target") || give_up merge
printf '%s\n' "$array" "$merge"
